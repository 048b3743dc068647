import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crlasso._files.atomic import atomic_path
from crlasso._files.csv_text import csv_text
from crlasso.studies.tables import read_table, write_table

NAMES = st.text(st.sampled_from("ab1'=+-@ ,\";\t\r\n.éNA"), max_size=6)


@given(st.lists(st.tuples(NAMES, st.floats(allow_infinity=False)), min_size=1, max_size=5))
def test_a_table_comes_back_as_it_was_written(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    write_table(path, pd.DataFrame(rows, columns=["sample", "residual"]))
    back = read_table(path)
    assert list(back["sample"]) == [name for name, _ in rows]
    np.testing.assert_array_equal(back["residual"], [value for _, value in rows])


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+A1"])
def test_a_formula_stays_text(name):
    assert list(csv.reader(io.StringIO(csv_text(["sample"], [[name]]))))[1] == [f"'{name}"]


def test_plain_names_and_negative_numbers_are_untouched():
    assert csv_text(["a", "b"], [["007", -1.5], ["-3", 2], ["NA", np.nan]]) == (
        "a,b\n007,-1.5\n-3,2\nNA,\n"
    )


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    target = tmp_path / "table.csv"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("table.csv", "old")]
