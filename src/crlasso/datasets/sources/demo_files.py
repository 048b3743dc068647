"""The demo's files: synthetic gene expression with known true genes, written as MAGE-TAB."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crlasso._files.atomic import atomic_path, write_text
from crlasso.datasets.simulation import draw_outliers

COEFFICIENTS = (1.0, -1.0, 1.0, -1.0, 1.0)
_BLOCK_SIZE, _BLOCK_CORRELATION = 20, 0.5
# Five independent genes could each correlate at most 0.45 with the trait, which the best of
# thousands of unrelated genes reach by chance. Sharing a pathway lifts them clear of those.
_TRUE_CORRELATION = 0.6
_NOISE = 0.6
_OUTLIER_SHARE, _OUTLIER_SIZE = 0.03, 5.0


def write_study(
    matrix: Path, sdrf: Path, response: str, n_samples: int, n_features: int, seed: int
) -> dict[str, Any]:
    """Write the matrix and its SDRF, and return the truth about them."""
    expression, trait, true_genes, outlying = _draw(n_samples, n_features, seed)
    samples = [f"synthetic_sample_{i + 1:02}" for i in range(n_samples)]
    genes = [f"synthetic_gene_{j + 1:04}" for j in range(n_features)]
    for k, j in enumerate(true_genes):
        genes[j] = f"synthetic_true_{k + 1}"
    _write_matrix(matrix, samples, genes, expression)
    pairs = zip(samples, trait, strict=True)
    rows = [f"{name}\t{y:.4f}\t{name}\t{matrix.name}\n" for name, y in pairs]
    header = (
        f"Source Name\tCharacteristics[{response}]\tAssay Name\tDerived Array Data Matrix File\n"
    )
    write_text(sdrf, header + "".join(rows))
    return {
        "true_features": [genes[j] for j in true_genes],
        "standardized_coefficients": list(COEFFICIENTS),
        "outlying_genes": {
            name: " ".join(genes[j] for j in np.flatnonzero(row))
            for name, row in zip(samples, outlying, strict=True)
        },
    }


def _draw(n: int, p: int, seed: int) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Expression, the trait, the true genes' positions, and which cells are outliers."""
    rng = np.random.default_rng(seed)
    coefficients = np.array(COEFFICIENTS)
    own = rng.standard_normal((n, len(coefficients)))
    pathway = rng.standard_normal((n, 1)) * np.sign(coefficients)
    active = np.sqrt(_TRUE_CORRELATION) * pathway + np.sqrt(1 - _TRUE_CORRELATION) * own
    trait = active @ coefficients + _NOISE * rng.standard_normal(n)

    blocks = rng.standard_normal((n, p // _BLOCK_SIZE + 1))[:, np.arange(p) // _BLOCK_SIZE]
    scores = np.sqrt(_BLOCK_CORRELATION) * blocks
    scores += np.sqrt(1 - _BLOCK_CORRELATION) * rng.standard_normal((n, p))
    true_genes = np.sort(rng.choice(p, len(coefficients), replace=False))
    scores[:, true_genes] = active
    outlying = rng.random((n, p)) < _OUTLIER_SHARE
    scores += draw_outliers(rng, outlying, _OUTLIER_SIZE)
    expression = np.exp(rng.uniform(4, 8, p) + rng.uniform(0.25, 0.5, p) * scores)
    return expression, trait, true_genes, outlying


def _write_matrix(path: Path, samples: list[str], genes: list[str], expression: NDArray) -> None:
    line = "%s" + "\t%.7g" * len(samples) + "\n"
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        file.write("\t".join(["Assay REF", *samples]) + "\n")
        file.write("Composite Element REF" + "\tsynthetic signal" * len(samples) + "\n")
        for gene, values in zip(genes, expression.T, strict=True):
            file.write(line % (gene, *values.tolist()))
