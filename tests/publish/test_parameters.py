import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core.publish.document import as_typed
from croaker_core.publish.parameters import check_values, read_declarations, read_value

DECLARED = read_declarations("""
# Steepness | range: (0.2, 1]
steepness: float = 0.76
# Natural mortality, one number or
# one for each age | unit: per year | range: (0, 5]
M: float | list[float] | None = None
# Last year | range: [1988, 2008]
year: int = 2008
# A column
column: str | None = None
# Columns
columns: list[str] | None = None
# A table | path: file
data_file: str | None = None
# A stock | path: file, folder, name
stock: str = "asmfc2010"
# A curve | choices: logistic, gompertz
curve: str = "logistic"
# Options
options: dict | None = None
""")


def typed(name, text):
    return check_values("c", DECLARED, {name: read_value(DECLARED.get(name), text)})[name]


def test_a_declaration_gives_default_unit_and_meaning():
    assert DECLARED["M"].meaning == "Natural mortality, one number or one for each age"
    assert (DECLARED["M"].unit, DECLARED["steepness"].default) == ("per year", 0.76)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("steepness", "1", 1.0),
        ("M", "1e-1", 0.1),
        ("M", "[0.4, 3e-1]", [0.4, 0.3]),
        ("M", "null", None),
        ("year", "2005.0", 2005),
        ("column", "no", "no"),
        ("column", "007", "007"),
        ("column", "Length # mm", "Length # mm"),
        ("column", "Age: years", "Age: years"),
        ("columns", "[reader1, no, 01]", ["reader1", "no", "01"]),
        ("options", "{sheet: 2, decimal: comma}", {"sheet": 2, "decimal": "comma"}),
        ("stock", "bluefish", "bluefish"),
    ],
)
def test_typed_values_become_their_declared_type(name, text, value):
    assert repr(typed(name, text)) == repr(value)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("steepnes", "0.5", "Did you mean 'steepness'"),
        ("m", "0.5", "Did you mean 'M'"),
        ("steepness", "1.5", "above 0.2 and at most 1"),
        ("steepness", "0.2", "above 0.2"),
        ("M", "-0.1", "above 0 and at most 5 .per year."),
        ("M", "[0.3, -1]", "M is -1"),
        ("M", "[]", "M is an empty list"),
        ("M", ".nan", "must be a number"),
        ("M", ".inf", "must be a number"),
        ("M", "0,3", "must be a number"),
        ("M", "true", "must be a number"),
        ("M", "[0.3", "must be a number"),
        ("steepness", "null", "must be a number, not null"),
        ("year", "2005.5", "whole number"),
        ("year", "1950", "at least 1988 and at most 2008"),
        ("curve", "gomperts", "Did you mean 'gompertz'"),
        ("data_file", "fsh.csv", "no file fsh.csv. Did you mean 'fish.csv'"),
        ("data_file", ".", "is a folder"),
        ("data_file", "", "is empty"),
    ],
)
def test_bad_values_name_the_parameter_and_the_mend(name, text, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fish.csv").touch()
    with pytest.raises(InputError, match=message):
        typed(name, text)


def test_all_bad_values_are_reported_together():
    with pytest.raises(InputError, match="(?s)steepness.*year"):
        check_values("c", DECLARED, {"steepness": 2, "year": 1})


def test_arrays_paths_and_papermills_text_are_understood(tmp_path):
    given = {"M": np.array([0.2, 0.3]), "stock": tmp_path, "columns": "[a, b]"}
    expected = {"M": [0.2, 0.3], "stock": str(tmp_path), "columns": ["a", "b"]}
    assert check_values("c", DECLARED, given) == expected


@pytest.mark.parametrize(
    "source", ["M = 0.3", "M: float = 0.3", "# M | units: y\nM: float = 0.3", "# M\nM: float = f()"]
)
def test_a_malformed_declaration_is_refused(source):
    with pytest.raises(InputError):
        read_declarations(source)


@given(st.sampled_from(list(DECLARED)), st.text(max_size=20))
def test_any_text_is_accepted_as_json_or_refused_as_bad_input(name, text):
    try:
        value = typed(name, text)
    except InputError as error:
        assert name in str(error)
    else:
        assert json.loads(json.dumps(value, allow_nan=False)) == value


@given(st.lists(st.floats(1e-9, 5), min_size=1) | st.floats(1e-9, 5))
def test_the_rerun_command_gives_back_the_value(value):
    assert typed("M", as_typed(value)) == value
