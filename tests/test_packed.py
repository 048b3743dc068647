import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from crlasso._files.packed import pack_array, unpack_array

KINDS = st.one_of(arrays.floating_dtypes(), arrays.integer_dtypes(), arrays.boolean_dtypes())


@given(arrays.arrays(KINDS, arrays.array_shapes(min_dims=0, min_side=0)))
def test_an_array_comes_back_exactly(values):
    restored = unpack_array(json.loads(json.dumps(pack_array(values.T))))
    assert restored.dtype == values.dtype.newbyteorder("=") and restored.flags.writeable
    assert np.array_equal(restored, values.T, equal_nan=True)


@pytest.mark.parametrize(
    "damage", [{"shape": [4]}, {"shape": [2]}, {"data": "AAAA"}, {"data": "?"}, {"dtype": "O"}]
)
def test_damage_is_noticed(damage):
    with pytest.raises(ValueError):
        unpack_array(pack_array([1.0, 2.0, 3.0]) | damage)
