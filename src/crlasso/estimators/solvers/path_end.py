"""Where a path of growing models can end, because no later one would be chosen."""

from collections.abc import Sequence

# Sizes also fall now and then along a path, so the end needs a margin, and several in a row.
_MARGIN, _SPARE_SLOPES, _IN_A_ROW = 1.5, 3, 4


def is_outgrown(sizes: Sequence[int], best: float, slope_price: float) -> bool:
    """Whether the last models' slopes alone cost far more than the best criterion so far.

    The criterion is a misfit, which is never negative, plus ``slope_price`` for each slope.
    """
    limit = _MARGIN * best / slope_price + _SPARE_SLOPES
    return len(sizes) >= _IN_A_ROW and min(sizes[-_IN_A_ROW:]) > limit
