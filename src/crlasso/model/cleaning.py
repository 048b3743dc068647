"""CR-Lasso+'s cleaning of new rows, as a saved model holds it."""

from dataclasses import dataclass
from typing import Any

from crlasso._typing import Floats


@dataclass(frozen=True)
class Cleaning:
    """CR-Lasso+'s cell cleaner, with the standardization under which it was fitted."""

    center: list[float]
    scale: list[float]
    cleaner: dict[str, Any]
    by_default: bool

    def apply(self, X: Floats, clean: bool | None) -> Floats:
        from crlasso.estimators.plus.cleaner import CellCleaner  # other models need no numba

        cleaner = CellCleaner.from_dict(self.cleaner)
        step = cleaner.clean if (self.by_default if clean is None else clean) else cleaner.impute
        return self.center + self.scale * step((X - self.center) / self.scale)
