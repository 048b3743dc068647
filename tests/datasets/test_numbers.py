import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crlasso.datasets.formats.delimited import read_delimited
from crlasso.datasets.formats.numbers import read_numbers
from crlasso.datasets.formats.options import ReadOptions
from crlasso.errors import InputError


def parse(cells, elsewhere="0", delimiter="\t", **options):
    """The first column of a file whose second holds ``elsewhere``."""
    text = "".join(f"{cell}{delimiter}{elsewhere}\n" for cell in cells)
    grid = read_delimited(text.encode(), "file", ReadOptions(delimiter=delimiter, **options))
    numbers = read_numbers(grid, np.arange(len(cells)), np.array([0]))
    pairs = zip(numbers.values[:, 0].tolist(), numbers.is_text[:, 0], strict=True)
    return ["text" if is_text else None if np.isnan(value) else value for value, is_text in pairs]


@given(
    st.lists(
        st.from_regex(r"[-+]?[0-9]{1,25}\.[0-9]{4,25}(e-?[0-9]{1,3})?", fullmatch=True), min_size=1
    )
)
def test_digits_give_the_correctly_rounded_double_under_either_mark(cells):
    expected = [float(cell) for cell in cells]
    assert parse(cells) == expected
    assert parse([cell.replace(".", ",") for cell in cells]) == expected


def test_halfway_and_extreme_cases_round_correctly():
    cells = ["9007199254740993", "2.2250738585072011e-308", "1e23", "4.9e-324", "1e999", ".5", "5."]
    assert parse(cells) == [float(cell) for cell in cells]


@given(st.lists(st.floats(-1e9, 1e9), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_back(values, marks):
    cells = [f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in values]
    assert parse(cells) == [float(f"{value:.2f}") for value in values]


@pytest.mark.parametrize(
    ("cells", "context", "expected"),
    [
        (["1.234", "2.345"], {}, [1.234, 2.345]),
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1,234", "0,123"], {"delimiter": ";"}, [1.234, 0.123]),
        (["1,234", "2,345"], {"elsewhere": "7,5"}, [1.234, 2.345]),
        (["1,234", "12"], {"elsewhere": "7.5"}, [1234, 12]),
        (["1.234", "12"], {"elsewhere": "7,5"}, [1234, 12]),
        (["1,234", "2.5", "3,456.5"], {}, [1234, 2.5, 3456.5]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1,234"], {"decimal": "."}, [1234]),
        (["1.234"], {"decimal": ","}, [1234]),
        (["1.5", "2,5", "3.125"], {"elsewhere": "7.5"}, [1.5, 2.5, 3.125]),
    ],
)
def test_the_file_or_the_setting_settles_a_mark(cells, context, expected):
    assert parse(cells, **context) == expected


@pytest.mark.parametrize(
    ("cells", "context"),
    [
        (["12", "1,234"], {}),
        (["12", "1.234"], {"delimiter": ";"}),
        (["1.5", "1,234"], {}),
        (["1,5", "1.234"], {}),
    ],
)
def test_an_unsettled_mark_is_refused(cells, context):
    with pytest.raises(InputError, match=r"(?s)line 2: .* could be 1.234 or 1234.*decimal"):
        parse(cells, **context)


def test_what_is_missing_and_what_is_text():
    assert parse(["", "NA", "null", "NaN", "#DIV/0!", "n/a", "."]) == [None] * 7
    texts = ["2024-03-01", "1.2.3", "<0.1", "1_000", "0x1F", "8 to 12", "1,2,3", "10²", "e5", "1 2"]
    assert parse(texts) == ["text"] * len(texts)
    assert parse(["-999.0", "LOD", "3"], missing=("-999", "lod")) == [None, None, 3]
