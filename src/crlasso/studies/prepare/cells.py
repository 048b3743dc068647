"""DDC on the screened, standardized matrix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crlasso.datasets.dataset import Dataset
from crlasso.robust.ddc import DDC
from crlasso.robust.scales import robust_standardization
from crlasso.studies.prepare.semisynthetic import Matrices


@dataclass(frozen=True)
class DeviatingCells:
    matrices: Matrices
    table: pd.DataFrame
    """One row for each flagged cell."""
    flagged_rows: list[str]
    unjudged_features: list[str]


def detect_cells(screened: Dataset) -> DeviatingCells:
    center, scale = robust_standardization(screened.X)
    observed = (screened.X - center) / scale
    ddc = DDC().fit(observed)
    imputed = ddc.transform(observed)
    samples, features = np.array(screened.samples), np.array(screened.features)
    rows, columns = np.nonzero(ddc.flags_)
    table = pd.DataFrame(
        {
            "sample": samples[rows],
            "feature": features[columns],
            "residual": ddc.residuals_[rows, columns],
            "value": screened.X[rows, columns],
            "imputed": (center + scale * imputed)[rows, columns],
        }
    )
    return DeviatingCells(
        matrices=Matrices(screened.features, observed, imputed),
        table=table,
        flagged_rows=samples[ddc.row_flags_].tolist(),
        unjudged_features=features[~ddc.judged_].tolist(),
    )
