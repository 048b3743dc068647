"""Whether the predictors predict, and which model to use: the content of ``verdict.json``."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from crlasso.datasets.dataset import Dataset
from crlasso.studies.design.design import Design
from crlasso.studies.fits.methods import MEAN, Method


@dataclass(frozen=True)
class Verdict:
    answer: str
    """``yes``, ``yes_for_most``, ``perhaps``, ``no``, ``confounded`` or ``not_assessed``."""
    baseline: str
    """``mean`` or ``covariates``."""
    headline: str
    """The answer in a sentence."""
    method: str | None = None
    """The model to use."""
    cautions: list[str] = field(default_factory=list)
    """Sentences: the data's own, what was noticed of the design, and what is amiss in the fits."""
    evidence: list[str] = field(default_factory=list)
    """Sentences with the figures behind the answer, or the reason why there is none."""
    comparison: str = ""
    """What the ensemble gained over the elastic net, in a sentence, if both were run."""
    judged: str | None = None
    """The method whose figures these are; there is one even if it is not to be used."""
    winners: list[str] = field(default_factory=list)
    """The methods that earn the answer."""
    gain: float | None = None
    """The share by which its RMSPE is below the baseline's."""
    gain_low: float | None = None
    gain_high: float | None = None
    r2: float | None = None
    auc: float | None = None
    binary: bool = False
    scheme: str = ""
    """How samples were held out, as in "10-fold" or "leave-one-out"."""
    group: str | None = None
    n_groups: int | None = None
    confounder: str | None = None
    worse_than_mean: list[str] = field(default_factory=list)
    """The methods whose nested RMSPE is above the mean's."""


def decide(
    dataset: Dataset,
    design: Design,
    tables: Mapping[str, pd.DataFrame],
    methods: Mapping[str, Method],
    *,
    prescreened: bool,
    seed: int,
) -> Verdict:
    """The verdict, from the tables ``loocv`` and ``loocv_summary``."""
    summary = tables["loocv_summary"].query("protocol == 'nested'").set_index("method")
    if prescreened or summary.empty:
        return Verdict("not_assessed", MEAN, "Whether any method predicts was not assessed.")
    judged = summary.loc[list(methods)].query("n_failed == 0")
    tests = {
        "clearly_beats_mean": "yes",
        "clearly_beats_median": "yes_for_most",
        "beats_mean": "perhaps",
        "beats_median": "perhaps",
    }
    for test, answer in tests.items():
        if winners := list(judged.index[judged[test]]):
            best = judged.loc[winners, "rmspe"].idxmin()
            headline = f"{answer.replace('_', ' ').capitalize()}: {methods[best].label} predicts."
            return Verdict(answer, MEAN, headline, best, judged=best, winners=winners)
    return Verdict("no", MEAN, "No method predicts better than the mean.")
