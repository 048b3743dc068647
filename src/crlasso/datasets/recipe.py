"""How a feature is made from a user's column."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from crlasso.errors import InputError

TRANSFORMS = ("none", "log", "log2")


@dataclass(frozen=True)
class Recipe:
    """How one feature is made from a column. Saved models hold it as JSON.

    Attributes
    ----------
    name : str
        The feature's name in results.
    column : str
        The name in the user's file.
    transform : {"none", "log", "log2"}
        Under a log, a value of zero or less is missing.
    level : str or None
        For a text column: the feature is 1 where the cell is this, and otherwise 0.
    levels : tuple of str
        With ``level``: every value that the column may hold.
    occurrence : int
        Which of several columns with the same name, counting from 1.
    unit : str or None
        A sign or word that the numbers may carry, such as "%" or "years".
    missing : tuple of str
        The study's own codes for a missing value, such as "-999".
    quantitation : str or None
        Which of a MAGE-TAB matrix's types of value the study asked for.
    """

    name: str
    column: str
    transform: str = "none"
    level: str | None = None
    levels: tuple[str, ...] = ()
    occurrence: int = 1
    unit: str | None = None
    missing: tuple[str, ...] = ()
    quantitation: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON: name, column and transform, and the rest where it is not the default."""
        defaults = asdict(Recipe("", ""))
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in asdict(self).items()
            if key in ("name", "column", "transform") or value != defaults[key]
        }

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Recipe":
        """Undo `to_dict`. An unknown key is refused, since it could change the meaning."""
        known = {field.name for field in fields(cls)}
        if isinstance(content, Mapping) and {"name", "column"} <= set(content) <= known:
            lists: dict[str, Any] = {k: tuple(v) for k, v in content.items() if isinstance(v, list)}
            recipe = cls(**{**content, **lists})
            if recipe._is_valid():
                return recipe
        raise InputError(
            f"This description of a feature cannot be understood: {str(content)[:200]}\n"
            "The model file is damaged, or a newer version of crlasso wrote it."
        )

    def _is_valid(self) -> bool:
        return (
            isinstance(self.levels, tuple)
            and isinstance(self.missing, tuple)
            and all(
                isinstance(t, str) for t in (self.name, self.column, *self.levels, *self.missing)
            )
            and all(isinstance(text, str | None) for text in (self.unit, self.quantitation))
            and self.transform in TRANSFORMS
            and (self.level is None or self.level in self.levels)
            and isinstance(self.occurrence, int)
            and self.occurrence >= 1
        )
