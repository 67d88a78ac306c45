"""One strict reader of YAML, for parameter files, typed values and stocks."""

import shutil

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from croaker_core import InputError, _yaml
from croaker_core.io import data_path, load_stock
from croaker_core.publish.book import read_mapping
from croaker_core.publish.parameters import check_values, read_declarations, read_value

DECLARED = read_declarations("""
# A count
n: int = 1
# A rate
rate: float = 1.0
# A switch
on: bool = False
# A column
column: Optional[str] = None
# Columns
columns: Optional[list[str]] = None
# Rows to keep
where: Optional[dict] = None
""")


def from_file(folder, text):
    (folder / "p.yml").write_text(text)
    return check_values("c", DECLARED, read_mapping(folder / "p.yml"))


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("n", "015", 15),
        ("n", "1_000", 1000),
        ("rate", "1e-3", 0.001),
        ("rate", "010.50", 10.5),
        ("on", "yes", True),
        ("on", "Off", False),
        ("column", "NO", "NO"),
        ("column", "1.10", "1.10"),
        ("column", "2020-01-01", "2020-01-01"),
        ("columns", "[01, 02, 010, 1:30, 1e3]", ["01", "02", "010", "1:30", "1e3"]),
        ("where", "{NO: [007, 2.50], at: no}", {"NO": ["007", 2.5], "at": "no"}),
    ],
)
def test_a_value_means_what_it_says_in_a_file_and_when_typed(tmp_path, name, text, value):
    assert repr(from_file(tmp_path, f"{name}: {text}")[name]) == repr(value)
    assert repr(DECLARED[name].check(read_value(DECLARED[name], text))) == repr(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n: 1\nrate: 2\nn: 3", "p.yml, line 3: the key 'n' is given twice"),
        ("where: {a: 1, 'a': 2}", "the key 'a' is given twice"),
        ("n: 1:30", "must be a whole number, not '1:30'"),
        ("rate: yes", "must be a number"),
        ("n: 1\n---\nn: 2", "second document"),
        ("where: &a [*a]", "no &a comes before"),
        ("where: " + "[" * 999 + "]" * 999, "over the limit"),
        ("n: !!python/name:os.sep", "the tag"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        from_file(tmp_path, text)


def test_anchors_and_merges_are_read_as_pyyaml_reads_them():
    text = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {<<: [*a, *b], x: 5}\nd: |\n  7\ne: !!str 8"
    assert _yaml.load(text) == yaml.safe_load(text)


LEAVES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False)
WORDS = st.text("abNOy :-#'é", max_size=6)


@given(
    st.recursive(LEAVES | WORDS, lambda x: st.lists(x) | st.dictionaries(WORDS, x), max_leaves=9)
)
def test_what_pyyaml_writes_is_read_back(value):
    assert _yaml.load(yaml.safe_dump(value)) == value


def edited_stock(folder, *changes):
    shutil.copytree(data_path("asmfc2010", "stock"), folder / "s")
    for file in (folder / "s").iterdir():
        text = file.read_text()
        for old, new in changes:
            text = text.replace(old, new)
        file.write_text(text)
    return load_stock(folder / "s").settings


def test_a_stocks_names_stay_as_written_and_its_switches_still_work(tmp_path):
    settings = edited_stock(
        tmp_path,
        ("recreational_harvest", "NO"),
        ("VIMS", "010"),
        ("Atlantic croaker", "1.10"),
        ("directed: false", "directed: no"),
        ("[0, 15]", "[0, 015]"),
    )
    assert "NO" in settings.fleets and "010" in settings.surveys and settings.name == "1.10"
    assert settings.ages == (0, 15) and settings.fleets["shrimp_trawl"].directed is False


@pytest.mark.parametrize("word", ["yes", "true", "1:30"])
def test_a_word_is_not_a_stocks_number(tmp_path, word):
    with pytest.raises(InputError, match="recruitment.sd: must be a valid number"):
        edited_stock(tmp_path, ("0.7071067811865476", word))
