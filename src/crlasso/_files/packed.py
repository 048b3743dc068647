"""Arrays as JSON: exact, compact and free of pickle."""

import base64
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def pack_array(values: ArrayLike) -> dict[str, Any]:
    """Numbers or booleans as little-endian bytes, deflated, in base 64."""
    array = np.asarray(values)
    dtype = _plain(array.dtype.newbyteorder("<"))
    data = base64.b64encode(zlib.compress(array.astype(dtype, copy=False).tobytes(), 1))
    return {"dtype": dtype.str, "shape": list(array.shape), "data": data.decode("ascii")}


def unpack_array(packed: Mapping[str, Any]) -> NDArray[Any]:
    """Undo `pack_array`. Damaged content raises ValueError."""
    dtype = _plain(np.dtype(packed["dtype"]))
    size = math.prod(packed["shape"]) * dtype.itemsize
    try:
        inflater = zlib.decompressobj()
        content = inflater.decompress(base64.b64decode(packed["data"], validate=True), size + 1)
    except zlib.error as error:
        raise ValueError(f"a packed array is damaged: {error}") from None
    if len(content) != size or not inflater.eof:
        raise ValueError("a packed array does not fill its shape")
    return np.frombuffer(content, dtype).reshape(packed["shape"]).astype(dtype.newbyteorder("="))


def _plain(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind not in "biuf":
        raise ValueError(f"only numbers and booleans can be packed, not {dtype}")
    return dtype
