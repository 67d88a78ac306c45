"""The readers of fish, tows, temperatures and yearly series."""

import numpy as np
import pandas as pd
import pytest

from croaker_core import DataWarning, InputError, io

GROWTH = dict.fromkeys(["age", "length", "sex"])


@pytest.fixture
def file(tmp_path):
    def write(text):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def test_headers_sexes_and_missing_values(file):
    text = "AGE;Total Length (mm);Sex\n1;100,5;F\n2;.;female\nNA;150;Male\n3;200;unknown\n"
    fish = io.read_fish(file(text), GROWTH)
    assert fish.unit("length") == "mm"
    assert list(fish.data["sex"].fillna("")) == ["female", "female", "male", ""]
    kept = fish.having("age", "length")
    assert kept.data["length"].to_dict() == {2: 100.5, 5: 200}
    assert "1 for no age (row 4); 1 for no length (row 3)" in kept.summary()


@pytest.mark.parametrize(
    ("rows", "message"),
    [("1,100\n2,25O", "row 3, column 'tl': '25O'"), ("-1,100\n2,250", "row 2, column 'age'")],
)
def test_a_bad_cell_names_its_row(file, rows, message):
    with pytest.raises(InputError, match=message):
        io.read_fish(file(f"age,tl\n{rows}"), GROWTH)


def test_a_pasted_fence_and_full_width_characters(file):
    fish = io.read_fish(file("```csv\nage,tl,sex\n1,１００,Ｆ\n```\n"), GROWTH).data
    assert fish[["length", "sex"]].to_numpy().tolist() == [[100, "female"]]


def test_a_plus_group_is_marked(file):
    fish = io.read_fish(file("age,tl\n7,300\n8+,320"), GROWTH).data
    assert fish[["age", "plus"]].to_numpy().tolist() == [[7, False], [8, True]]


@pytest.mark.parametrize("codes", ["0 1", "no Yes", "Immature MATURE", "FALSE TRUE", "virgin ripe"])
def test_spellings_of_maturity(file, codes):
    young, adult = codes.split()
    text = f"tl,maturity\n10,{young}\n20,{adult}\n15,Unknown"
    fish = io.read_fish(file(text), {"maturity": None}).having("maturity")
    assert list(fish.data["maturity"]) == [0, 1]
    assert "1 for a maturity given as 'Unknown' (row 4)" in fish.summary()


def test_numbered_stages_need_the_immature_ones_listed(file):
    path = file("tl,stage\n10,1\n20,2\n30,4")
    with pytest.raises(InputError, match="immature_values"):
        io.read_fish(path, {"maturity": None})
    assert list(io.read_fish(path, {"maturity": None}, immature=[1, 2]).data.maturity) == [0, 0, 1]


def test_counts_under_an_unknown_name_are_not_taken_for_single_fish(file):
    path, kinds = file("age,Anzahl\n1,100\n2,50\n3,20"), {"age": None, "count": None}
    with pytest.raises(InputError, match="count_column: 'Anzahl'"):
        io.read_fish(path, kinds)
    assert io.read_fish(path, kinds | {"count": "anzahl"}).data["count"].sum() == 170


def test_columns_that_were_not_read_are_listed(file):
    assert "Not read: 'n'" in io.read_fish(file("age,tl,n\n1,100,30"), GROWTH).summary()


def test_real_tows_with_impossible_longitudes_are_named_and_left_out(reference):
    with pytest.warns(DataWarning, match="row 2192 .event 1998467.*row 5593 .event 2010233"):
        tows = io.read_tows(reference / "surveys" / "seamap_croaker_tows.csv")
    assert (len(tows), tows["year"].nunique(), tows["lon"].min() > -82) == (7410, 27, True)


def test_a_lost_minus_sign_does_not_stretch_the_survey(file):
    rows = "".join(f"{37 + i / 50},-76,{i}\n" for i in range(20))
    with pytest.warns(DataWarning, match="far outside the survey: row 22"):
        assert len(io.read_tows(file(f"lat,lon,catch\n{rows}37,76,1"))) == 20


WINTERS = pd.Series([3.0, 5.5, 4.0], [2001, 2002, 2003])


def monthly(date):
    return WINTERS[date.year] + {1: -1, 2: 1}.get(date.month, 10)


@pytest.mark.parametrize("unit", ["C", "F"])
@pytest.mark.parametrize("layout", ["daily", "monthly", "months across", "years across", "days"])
def test_every_layout_of_temperatures_gives_the_same_winters(file, layout, unit):
    days = pd.DataFrame({"date": pd.date_range("2001", "2003-12-31")})
    days["temp"] = days["date"].map(monthly) * (1.8 if unit == "F" else 1) + 32 * (unit == "F")
    parts = days.assign(**{k: getattr(days["date"].dt, k) for k in ("year", "month", "day")})
    table = {
        "daily": days.set_index("date"),
        "monthly": parts.groupby(["year", "month"])["temp"].mean(),
        "months across": parts.pivot_table("temp", "year", "month"),
        "years across": parts.pivot_table("temp", "month", "year"),
        "days": parts.pivot_table("temp", ["year", "month"], "day"),
    }[layout]
    winters = io.read_winter_temperatures(file(table.to_csv()))
    assert winters.to_dict() == pytest.approx(WINTERS.to_dict())


def test_december_belongs_to_the_next_winter(file):
    path = file("year,Jan,Dec\n2000,1,5\n2001,3,9")
    assert io.read_winter_temperatures(path, [12, 1]).to_dict() == {2001: 4}


def test_temperatures_that_could_be_either_unit_are_refused(file):
    with pytest.raises(InputError, match="temperature_unit"):
        io.read_winter_temperatures(file("year,Jan,Feb\n2000,28,30\n2001,27,31"))


def test_indices_are_told_from_other_columns(file):
    text = "Year,Catch,Survey,Survey CV,ID,Notes\n,-,-,-\n2001,20,,,2,new net\n2000,10,3.5,0.2,1,"
    catch, indices = io.read_catch_and_indices(file(text))
    assert catch.to_dict() == {2000: 10, 2001: 20}
    assert list(indices) == ["Survey"]
    np.testing.assert_array_equal(indices["Survey"], [3.5, np.nan])
