"""The paper's simulation study, by kind of scenario."""

from dataclasses import dataclass

import pandas as pd

from crlasso.reporting.results import Results
from crlasso.studies import paper
from crlasso.studies.analyses.simulation_tables import SCENARIO_COLUMNS

DISTRIBUTION_NAMES = {
    "normal": "Normal",
    "t4": "t(4)",
    "cauchy": "Cauchy",
    "lognormal": "Log-normal",
}
UNREFITTED = "crlasso_lwop"


@dataclass(frozen=True)
class Block:
    """The scenarios of one kind and one number of predictors."""

    predictors: int
    fits: pd.DataFrame
    summary: pd.DataFrame

    def means(self, score: str) -> pd.DataFrame:
        """A row for each scenario, and for each method its mean and ``<method> se``."""
        mean, error = (
            self.summary.pivot(index=SCENARIO_COLUMNS, columns="method", values=column)
            for column in (score, f"{score}_se")
        )
        wide = mean.join(error.add_suffix(" se"))
        return wide.assign(name=wide.index.get_level_values("distribution").map(DISTRIBUTION_NAMES))

    def wins(self, score: str = "rmspe") -> pd.Series:
        """In how many scenarios each of the paper's methods has the lowest mean."""
        rows = self.summary[self.summary["method"].isin(paper.METHODS)].dropna(subset=score)
        if rows["method"].nunique() < 2:
            return pd.Series(dtype=int)
        return rows.loc[rows.groupby(SCENARIO_COLUMNS)[score].idxmin(), "method"].value_counts()

    def extremes(self) -> "Block":
        """The clean scenarios and the most contaminated ones."""

        def select(rows: pd.DataFrame) -> pd.DataFrame:
            rate, gamma = rows["contamination"], rows["gamma"]
            return rows[(rate == 0) | ((rate == rate.max()) & (gamma == gamma.max()))]

        return Block(self.predictors, select(self.fits), select(self.summary))


def blocks(results: Results, *, rowwise: bool = False, cauchy: bool = False) -> list[Block]:
    """The scenarios of one kind, with the clean ones that they are compared with."""

    def select(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows[(rows["distribution"] == "cauchy") == cauchy]
        own = rows[rows["rowwise"] == rowwise]
        key = ["predictors", "distribution"]
        related = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(own[key]))
        return rows[related & ((rows["rowwise"] == rowwise) | (rows["contamination"] == 0))]

    fits, summary = (select(results.table(name)) for name in ("simulations", "simulations_summary"))
    return [
        Block(p, fits[fits["predictors"] == p], rows) for p, rows in summary.groupby("predictors")
    ]


def compared(results: Results) -> dict[str, str]:
    """The labels of the methods, but for the one that only shows what the refit does."""
    return results.labels([key for key in results.methods if key != UNREFITTED] or [UNREFITTED])


def selecting(results: Results) -> dict[str, str]:
    """Those of them for which F1 means something."""
    return {key: label for key, label in compared(results).items() if results.methods[key].selects}


def all_fits(results: Results) -> pd.DataFrame:
    fits = results.table("simulations")
    names = fits["distribution"].map(DISTRIBUTION_NAMES)
    analysis = "p = " + fits["predictors"].astype(str) + ", " + names
    return fits.assign(analysis=analysis, unit="replicate", place=fits["replicate"])
