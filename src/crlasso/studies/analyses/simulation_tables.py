"""The tables of the simulation study."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pandas as pd

from crlasso._files.atomic import StrPath
from crlasso.studies.analyses.scenarios import Scenario
from crlasso.studies.tables import summarize_scores

SCENARIO_COLUMNS = [field.name for field in fields(Scenario)]


def simulation_tables(
    batches: Iterable[StrPath], counts: Mapping[str, int]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One row for each fit, and one for each scenario and method."""
    lines = (line for path in batches for line in Path(path).read_text("utf-8").splitlines())
    fits = pd.DataFrame(
        {**asdict(Scenario.from_name(name)), **row}
        for row in map(json.loads, lines)
        if row["replicate"] <= counts[name := row.pop("scenario")]
    )
    by = [*SCENARIO_COLUMNS, "method"]
    # Under Cauchy predictors the RMSPE has no mean, and its logarithm has.
    logs = fits.assign(log=np.log(fits["rmspe"])).groupby(by, sort=False)["log"]
    summary = summarize_scores(fits, by).assign(
        log_rmspe=logs.mean().to_numpy(), log_rmspe_se=logs.sem().to_numpy()
    )
    return fits, summary
