"""Size limits, far above real use, so that a wrong or hostile file is refused quickly."""

from crlasso.errors import InputError

MAX_BYTES = 2_000_000_000
MAX_CELLS = 200_000_000
MAX_ROWS_OR_COLUMNS = 5_000_000
# Real tables shrink by a factor of 2 to 100. Small files may shrink by any factor.
MAX_EXPANSION = 300
EXPANSION_ALLOWANCE = 50_000_000


def check_bytes(file: str, size: int, packed_size: int | None = None) -> None:
    """Refuse a file that is, or unpacks to, too many bytes."""
    if size > MAX_BYTES:
        raise InputError(
            f"{file} holds more than the limit of {MAX_BYTES / 1e6:,.0f} MB.\n"
            "Check that it is the right file, or keep only the samples and predictors you need."
        )
    if packed_size is not None and size > max(EXPANSION_ALLOWANCE, MAX_EXPANSION * packed_size):
        raise InputError(
            f"{file} unpacks to more than the limit of {MAX_EXPANSION} times its size.\n"
            "If you trust it, unpack it yourself and give the unpacked file."
        )


def check_shape(file: str, n_rows: int, n_columns: int) -> None:
    """Refuse a table with too many rows, columns or cells."""
    if max(n_rows, n_columns) > MAX_ROWS_OR_COLUMNS or n_rows * n_columns > MAX_CELLS:
        raise InputError(
            f"{file} spans at least {n_rows:,} rows and {n_columns:,} columns. The limit is "
            f"{MAX_ROWS_OR_COLUMNS:,} of either, and {MAX_CELLS:,} cells.\n"
            "Check that it is the right file, or keep only the samples and predictors you need."
        )
