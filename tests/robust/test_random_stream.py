import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from crlasso import RandomStream
from crlasso.robust.random_stream import as_stream


def test_draws_are_those_of_r(golden):
    for case in golden("random_numbers")["cases"]:
        seed = case["seed"]
        assert_array_equal(RandomStream(seed).uniform(5), case["runif"])
        assert_array_equal(RandomStream(seed).uniform(3, 1, 1.5), case["runif_1_to_1p5"])
        assert_allclose(RandomStream(seed).normal(5), case["rnorm"], rtol=0, atol=1e-14)
        for sample in case["samples"]:
            stream = RandomStream(seed)
            assert_array_equal(stream.sample(sample["n"], sample["k"]), sample["values"])
            assert stream.uniform(1)[0] == sample["next_runif"]


@given(st.integers(-(2**31), 2**31), st.integers(0, 200))
def test_a_whole_sample_is_a_permutation(seed, n):
    assert sorted(RandomStream(seed).sample(n)) == list(range(n))


@pytest.mark.parametrize(
    "duplicate", [RandomStream.copy, as_stream, lambda stream: pickle.loads(pickle.dumps(stream))]
)
def test_a_copy_goes_on_from_the_same_place_and_leaves_the_original(duplicate):
    stream = RandomStream(3)
    stream.normal(7)
    assert_array_equal(duplicate(stream).uniform(700), stream.uniform(700))


@pytest.mark.parametrize("make", [np.random.RandomState, np.random.default_rng, np.int32])
def test_numpy_seeds_are_repeatable(make):
    first, again, other = (as_stream(make(seed)).uniform(1)[0] for seed in (1, 1, 2))
    assert first == again != other


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="Cannot draw 4 of 3"):
        RandomStream(1).sample(3, 4)
    with pytest.raises(TypeError, match="whole number"):
        RandomStream(1.5)
    with pytest.raises(ValueError, match="random_state must be"):
        as_stream("1")


@pytest.mark.parametrize(
    ("module", "heavy"), [("random_stream", "numba"), ("ranking", "sklearn"), ("scales", "sklearn")]
)
def test_light_modules_stay_light(module, heavy):
    code = f"import sys, crlasso.robust.{module}; sys.exit({heavy!r} in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
