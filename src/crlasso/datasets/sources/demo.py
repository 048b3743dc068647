"""The demo study: synthetic gene expression with known true genes, written as MAGE-TAB."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from crlasso._files.atomic import atomic_path, write_json, write_text
from crlasso.datasets.limits import check_shape
from crlasso.datasets.simulation import draw_outliers
from crlasso.datasets.sources.locations import Source
from crlasso.errors import InputError

RESPONSE = "synthetic trait"
MATRIX, SDRF, TRUTH = "synthetic.matrix.txt", "synthetic.sdrf.txt", "synthetic.truth.json"

_COEFFICIENTS = (1.0, -1.0, 1.0, -1.0, 1.0)
_BLOCK_SIZE, _BLOCK_CORRELATION = 20, 0.5
# Five independent genes could each correlate at most 0.45 with the trait, which the best of
# thousands of unrelated genes reach by chance. Sharing a pathway lifts them clear of those.
_TRUE_CORRELATION = 0.6
_NOISE = 0.6
_OUTLIER_SHARE, _OUTLIER_SIZE = 0.03, 5.0


@dataclass(frozen=True)
class DemoSettings:
    n_samples: int = 60
    n_features: int = 2000
    seed: int = 1

    @classmethod
    def of(cls, source: Source) -> "DemoSettings":
        settings = cls(**{key: source[key] for key in asdict(cls()) if key in source})
        if settings.n_samples < 10 or settings.n_features < len(_COEFFICIENTS) or settings.seed < 0:
            raise InputError(
                f"The demo needs n_samples of at least 10, n_features of at least "
                f"{len(_COEFFICIENTS)}, and a seed of 0 or more."
            )
        check_shape("The demo", settings.n_features, settings.n_samples)
        return settings


def write_demo(source: Source, folder: Path) -> list[Path]:
    """The matrix, the SDRF and the truth, written unless they are there with these settings."""
    settings = DemoSettings.of(source)
    paths = [folder / name for name in (MATRIX, SDRF, TRUTH)]
    if is_written(source, folder):
        return paths
    # The truth goes first and returns last, so that an interrupted rewrite is never taken as done.
    (folder / TRUTH).unlink(missing_ok=True)
    expression, trait, true_genes, outlying = _draw(settings)
    samples = [f"synthetic_sample_{i + 1:02}" for i in range(settings.n_samples)]
    genes = [f"synthetic_gene_{j + 1:04}" for j in range(settings.n_features)]
    for k, j in enumerate(true_genes):
        genes[j] = f"synthetic_true_{k + 1}"
    _write_matrix(folder / MATRIX, samples, genes, expression)
    rows = [f"{name}\t{y:.4f}\t{name}\t{MATRIX}\n" for name, y in zip(samples, trait, strict=True)]
    header = (
        f"Source Name\tCharacteristics[{RESPONSE}]\tAssay Name\tDerived Array Data Matrix File\n"
    )
    write_text(folder / SDRF, header + "".join(rows))
    truth = {
        "synthetic": True,
        "settings": asdict(settings),
        "true_features": [genes[j] for j in true_genes],
        "standardized_coefficients": list(_COEFFICIENTS),
        "outlying_genes": {
            name: " ".join(genes[j] for j in np.flatnonzero(row))
            for name, row in zip(samples, outlying, strict=True)
        },
    }
    write_json(folder / TRUTH, truth)
    return paths


def is_written(source: Source, folder: Path) -> bool:
    """Whether the folder holds the demo with these settings."""
    try:
        stored = json.loads((folder / TRUTH).read_text("utf-8"))["settings"]
    except (OSError, ValueError, KeyError):
        return False
    is_whole = (folder / MATRIX).is_file() and (folder / SDRF).is_file()
    return is_whole and stored == asdict(DemoSettings.of(source))


def true_features(folder: Path) -> list[str]:
    return json.loads((folder / TRUTH).read_text("utf-8"))["true_features"]


def _draw(settings: DemoSettings) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Expression, the trait, the true genes' positions, and which cells are outliers."""
    rng = np.random.default_rng(settings.seed)
    n, p = settings.n_samples, settings.n_features
    coefficients = np.array(_COEFFICIENTS)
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
