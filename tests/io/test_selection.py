"""`where` and declared codes for a missing value, in the general reader."""

import numpy as np
import pytest

from croaker_core.errors import InputError
from croaker_core.io import read_columns, read_table

TEXT = """Species,date,use,age,length
Rainbow,2019-05-01,TRUE,1,99
rainbow ,2020-05-01,TRUE,99,150
Brook,2020-06-01,FALSE,oops,120
Rainbow,2021-05-01,FALSE,-9.0,200
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "fish.csv").write_text(TEXT)
    return tmp_path / "fish.csv"


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"species": "RAINBOW"}, [2, 3, 5]),
        ({"species": "Rainbow", "year": [2019, 2020, 2030]}, [2, 3]),
        ({"use": True}, [2, 3]),
        ({"age": -9}, [5]),
        ({}, [2, 3, 4, 5]),
    ],
)
def test_where_keeps_the_rows_asked_for_and_counts_the_rest(path, where, rows):
    table = read_table(path, where=where)
    assert list(table.rows) == rows
    assert table.n_left_out == 4 - len(rows)


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"species": ["Brook", "Rainbwo"]}, "Did you mean '[Rr]ainbow'"),
        ({"specie": "Brook"}, "from where.*Did you mean 'Species'"),
        ({"year": 1990}, "It holds: 2019, 2020, 2021"),
        ({"species": "Brook", "use": True}, "no row where"),
        ("Brook", "names columns"),
        ({"age": {"above": 1}}, "names columns"),
    ],
)
def test_a_where_that_cannot_be_met_says_why(path, where, words):
    with pytest.raises(InputError, match=words):
        read_table(path, where=where)


def test_declared_codes_are_missing_in_every_column_or_in_one(path):
    def read(codes):
        rainbow = {"species": "Rainbow"}
        return read_columns(path, ["age", "length"], options={"missing": codes}, where=rainbow)

    everywhere = read([-9, 99])
    np.testing.assert_array_equal(everywhere, [[1, np.nan], [np.nan, 150], [np.nan, 200]])
    assert "99 in 'length' (1 cell)" in everywhere.attrs["summary"]
    np.testing.assert_array_equal(read({"age": [-9, 99]})["length"], [99, 150, 200])
