"""A survey's tows and strata, and NOAA's temperature files."""

import numpy as np
import pandas as pd
import pytest

from croaker_core import DataWarning, InputError, io
from croaker_core import monitoring as m
from croaker_core.reports import norcross1981


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


TOWS = "year,stratum,catch\n2020,01,2\n2020,01,4\n2020,02,0\n2020,02,30\n"


def test_strata_match_however_a_spreadsheet_wrote_them(write):
    strata = write("strata.csv", "Stratum,Area (km2)\n1.0,300\n2,100\n3,50\n")
    row = m.survey_index(*io.read_survey(write("tows.csv", TOWS), strata)).table.iloc[0]
    assert (row["index"], row["area"]) == (6, 400)
    assert row["se"] ** 2 == pytest.approx(0.75**2 + 0.25**2 * 225)


def test_tows_outside_the_strata_are_named(write):
    strata = write("strata.csv", "stratum,area\n2,100\n")
    with pytest.warns(DataWarning, match=r"2 tows are left out for a stratum with no area \(1\)"):
        tows, _ = io.read_survey(write("tows.csv", TOWS), strata)
    assert list(tows.attrs["left_out"].values()) == [[2, 3]]


def test_strata_need_one_area_each(write):
    with pytest.raises(InputError, match="needs their areas"):
        io.read_survey(write("tows.csv", TOWS))
    with pytest.raises(InputError, match="row 3"):
        io.read_survey(write("tows.csv", TOWS), write("strata.csv", "stratum,area\n1,5\n1,6\n"))


@pytest.mark.parametrize(
    "pair", ["catch_number,catch_kg", "count,weight", "Number,Biomass (kg)", "CatchNum,CatchWt"]
)
@pytest.mark.parametrize("read", [io.read_survey, io.read_tows])
def test_numbers_and_weights_are_not_chosen_between(write, pair, read):
    rows = "".join(f"2020,37.{i},-76.{i},{i},{i / 2}\n" for i in range(5))
    file = write("tows.csv", f"year,lat,lon,{pair}\n{rows}")
    with pytest.raises(InputError, match="numbers and as weight.*catch_column"):
        read(file)
    chosen = read(file, catch_column=pair.split(",")[1])
    assert (chosen[0] if isinstance(chosen, tuple) else chosen)["catch"].sum() == 5


def test_where_and_missing_codes_apply_to_yearly_series(write):
    rows = "".join(
        f"{r},{2000 + i},{i + 1},{-9 if i == 2 else 5}\n" for r in "AB" for i in range(4)
    )
    file = write("series.csv", f"river,year,catch,index\n{rows}")
    choice = {"where": {"river": "B"}, "options": {"missing": [-9]}}
    catch, indices = io.read_catch_and_indices(file, **choice)
    assert (catch.sum(), list(indices), indices["index"].count()) == (10, ["index"], 3)
    assert io.read_index_and_landings(file, **choice)["index"].count() == 3
    with pytest.raises(InputError, match="where"):
        io.read_catch_and_indices(file)


@pytest.mark.filterwarnings("ignore::croaker_core.DataWarning")
def test_real_tows_follow_the_published_index(reference):
    where = {"stratum": list(range(3180, 3450, 10))}
    files = (reference / "surveys" / f"nefsc_{name}.csv" for name in ("fall_tows", "strata"))
    survey = m.survey_index(*io.read_survey(*files, catch_column="catch_number", where=where))
    printed = io.load_table("asmfc2010", "table_5_3_5_1_indices").query("survey == 'NMFS'")
    printed = printed.set_index("year")["index"].loc[1981:2008]
    ours = survey.table["index"][printed.index]
    assert ours.corr(printed) == pytest.approx(0.975, abs=0.002)
    assert (ours / printed).median() == pytest.approx(0.94, abs=0.005)


def nclimdiv(places, element="02"):
    return "".join(
        f"{code}{element}{year}" + "".join(f"{value:7.2f}" for value in months) + "\n"
        for code, years in places.items()
        for year, months in years.items()
    )


STATES = {
    "0310": {2018: [50.0] * 12},
    "0440": {2018: [32.0, 50.0] + [60.0] * 10, 2019: [41.0] + [-99.9] * 11},
}


@pytest.mark.parametrize("region", ["Virginia", "virginia", "44", "044"])
def test_nclimdiv_is_read_as_downloaded(write, region):
    file = write("climdiv-tmpcst-v1.0.0-20190206", nclimdiv(STATES))
    assert io.read_winter_temperatures(file, region=region).to_dict() == {2018: pytest.approx(5)}


def test_nclimdiv_needs_a_place_and_temperatures(write):
    with pytest.raises(InputError, match="2 places"):
        io.read_winter_temperatures(write("states.txt", nclimdiv(STATES)))
    with pytest.raises(InputError, match="element 01"):
        io.read_winter_temperatures(write("rain.txt", nclimdiv(STATES, "01")), region="Virginia")


def test_the_real_winters_give_the_r2_that_the_chapter_quotes(reference, write):
    table = pd.read_csv(reference / "surveys" / "virginia_air_temp_monthly.csv")
    months = {int(row[0]): row[1:] for row in table.to_numpy()}
    file = write("climdiv-tmpcst", nclimdiv({"0310": months | {1960: [9.0] * 12}, "0440": months}))
    winters = io.read_winter_temperatures(file, default_region="Virginia")
    index = norcross1981.index_and_landings()["index"].dropna()
    r2 = m.fit_climate_chain(winters, index, norcross1981.printed_contributions()).juveniles.r2
    assert np.round(r2, 2) == 0.77
