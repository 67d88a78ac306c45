"""Lowestoft files and SAM's configuration, as people save them and get them wrong."""

import re

import numpy as np
import pytest

from croaker_core.assessment import Covariate
from croaker_core.errors import InputError
from croaker_core.io import load_stock, read_covariate, save_stock

SURVEY = "Trawl (Q3) 2"


def contents(stock):
    series = (stock.catches | stock.indices).values()
    arrays = [stock.natural_mortality, stock.maturity, stock.weight, *stock.before_spawning]
    arrays += [own.total for own in series] + [own.ages.values for own in series if own.ages]
    return stock.settings.model_dump(), np.nan_to_num(np.concatenate(arrays, axis=None)).tolist()


def change_line(file, number, change):
    lines = file.read_text().splitlines()
    lines[number - 1 : number] = change(lines[number - 1])
    file.write_text("\n".join(lines) + "\n")


def test_values_formats_and_defaults(by_hand, folder):
    case, stock = by_hand.simulate(12), load_stock(folder)
    assert stock.indices[SURVEY].ages.values[:, :3] == pytest.approx(case.survey)
    assert stock.indices["Acoustic"].total == pytest.approx(case.biomass)
    assert stock.catches["catch"].total[:-1] == pytest.approx((case.cn * case.sw[:-1]).sum(axis=1))
    assert np.array(stock.before_spawning) == pytest.approx(np.array([case.pf, case.pm]))
    assert stock.maturity == pytest.approx(case.mo) and stock.last_catch_year == 1980
    settings = stock.settings
    assert settings.fleets["catch"].f_walk.states == ["age 1", "age 2", *["ages 3 to 4"] * 2]
    assert settings.surveys[SURVEY].at_age.q == [f"{SURVEY} age 1", *[f"{SURVEY} ages 2 to 3"] * 2]
    assert settings.surveys["Acoustic"].spawners and settings.recruitment.form == "random_walk"
    assert any("SAM's default" in note for note in stock.notes)


def numeric(change):
    """Change the lines that hold numbers alone."""
    return lambda text: re.sub(r"(?m)^[-\d. e]+$", lambda line: change(line[0]), text).encode()


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace("\n", " \t\n").rstrip().encode(),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: f"Työryhmä 2024\n\n{text}\x1a".encode("cp1252"),
        numeric(lambda line: "\t" + line.replace(" ", "\t\t")),
        numeric(lambda line: line.replace(" ", ",") + ",,"),
        numeric(lambda line: line.replace(" ", ";").replace(".", ",")),
        numeric(lambda line: line.replace(".", ",")),
        numeric(lambda line: line + " # checked"),
    ],
)
def test_files_as_people_save_them(folder, save):
    clean = contents(load_stock(folder))
    for file in list(folder.iterdir()):
        file.write_bytes(save(file.read_text()))
        file.rename(file.with_name(file.name.upper()))
    assert contents(load_stock(folder)) == clean


def test_a_converted_folder_holds_the_same(folder, tmp_path):
    stock = load_stock(folder).with_covariate(Covariate(range(1965, 1990), range(25), [0.1] * 25))
    converted = load_stock(save_stock(stock, tmp_path / "converted"))
    assert contents(converted) == contents(stock)
    assert converted.covariate.se == pytest.approx(stock.covariate.se)


def test_proportions_cannot_pass_for_numbers_at_age(folder, tmp_path):
    converted = save_stock(load_stock(folder), tmp_path / "converted")
    rows = "".join(f"catch,{year},9e6\n" for year in range(1970, 1981))
    (converted / "catch.csv").write_text(f"fleet,year,catch\n{rows}")
    with pytest.raises(InputError, match="not proportions"):
        load_stock(converted)


@pytest.mark.parametrize(
    ("file", "line", "change", "message"),
    [
        ("cn.dat", 9, lambda _: [], "cn.dat, line 15: the file ends before the row for 1980"),
        ("cn.dat", 9, lambda row: [row, row], "cn.dat, line 17: there are 12 rows"),
        ("cn.dat", 9, lambda row: [row.rsplit(" ", 1)[0]], "line 9: the row for 1973 has 3 values"),
        ("cn.dat", 9, lambda row: [f"7 {row}"], "line 9: the row for 1973 has 5 values"),
        ("cn.dat", 9, lambda _: ["1 2 x 4"], "line 9: 'x' is not a number"),
        ("cn.dat", 9, lambda _: ["1,234 2 3 4"], "line 9: the comma in '1,234'"),
        ("cn.dat", 4, lambda _: [], "line 4: expected the first and last age"),
        ("cn.dat", 3, lambda _: ["1970 9999"], "line 3: the years 1970 to 9999"),
        ("nm.dat", 5, lambda _: ["4"], "nm.dat, line 5: the format code must be"),
        ("nm.dat", 3, lambda _: ["1969 1980"], "nm.dat, line 3: the model needs 1981"),
        ("nm.dat", 4, lambda _: ["2 5"], "nm.dat, line 4: the model needs age 1"),
        ("nm.dat", 7, lambda _: ["0.2 NA 0.2 0.2"], "nm.dat, line 7: NA at age 2"),
        ("mo.dat", 6, lambda _: ["10 50 100 100"], "mo.dat, line 6: 10 at age 1"),
        ("survey.dat", 9, lambda _: [], "survey.dat, line 18: 'Acoustic' is not a number"),
        ("survey.dat", 9, lambda row: [row, row], "line 19: expected the name of an index"),
        ("survey.dat", 5, lambda _: ["1 1 7 9"], "line 5: the start and end, 7 and 9"),
        ("survey.dat", 6, lambda _: ["1 4"], "line 7: the row for 1970 has 4 values"),
    ],
)
def test_a_fault_is_refused_with_its_file_and_line(folder, file, line, change, message):
    change_line(folder / file, line, change)
    with pytest.raises(InputError, match=message):
        load_stock(folder)


def test_gaps_in_tables_that_are_not_fitted_are_filled_and_noted(folder):
    change_line(folder / "sw.dat", 8, lambda _: ["NA 0.8 NA 2"])
    change_line(folder / "cw.dat", 6, lambda _: ["0 0 NA 0"])
    stock = load_stock(folder)
    assert stock.weight[2] == pytest.approx([0.2, 0.8, 1.4, 2])
    assert stock.catches["catch"].total[0] > 0
    assert sum(note.startswith(("sw.dat has 2", "cw.dat has no")) for note in stock.notes) == 2


def test_columns_beyond_the_last_age_are_noted(folder):
    change_line(folder / "survey.dat", 6, lambda _: ["1 2"])
    assert any("beyond the last age" in note for note in load_stock(folder).notes)


@pytest.mark.parametrize(
    "option",
    [
        *("fracMixF 0.1", "fixVarToWeight 1", "constRecBreaks 1975", "stockWeightModel 1"),
        *('obsLikelihoodFlag "LN" "ALN" "LN"', 'obsCorStruct "ID" "US" "ID"', "corFlag 3"),
        *("stockRecruitmentModelCode 61", "keyBiomassTreat -1 -1 3", "predVarObsLink -1 0"),
        *("keyXtraSd 1 1975 1 0", "keyLogFmu 0 0", "somethingNew 2", "keyLogFsta 0 2 3 3"),
        *("keyVarObs 0 0 0", "maxAge 3", "minAge 2", "fbarRange 2 9", "noScaledYears 2"),
        *("keyVarLogN 0 1 1 x", "keyLogFstas 0"),
    ],
)
def test_an_option_that_is_not_supported_is_refused_by_name(folder, option):
    name, _, values = option.partition(" ")
    (folder / "model.cfg").write_text(f"# Saved by SAM\n${name}\n# Its meaning\n{values}\n")
    with pytest.raises(InputError, match=rf"model.cfg, line 2: \${name} "):
        load_stock(folder)


def test_options_that_are_off_change_nothing(folder):
    default = contents(load_stock(folder))
    (folder / "model.cfg").write_text(
        '$maxAgePlusGroup\n1\n$obsLikelihoodFlag\n"LN" "LN" "LN"\n$fracMixN\n0 0 0 0\n'
        "$constRecBreaks\n\n$hockeyStickCurve\n20\n$keyLogFmu\nNA NA\n$noScaledYears\n0\n"
    )
    assert contents(load_stock(folder)) == default


def test_a_missing_file_is_named(folder):
    (folder / "nm.dat").unlink()
    with pytest.raises(InputError, match=r"nm\.dat is missing"):
        load_stock(folder)


@pytest.mark.parametrize(
    ("text", "se"),
    [
        ("Year,CPI,CPI_sigma\n2001,0.5,0.1\n2000,-1,0.2\n", [0.2, 0.1]),
        ("Winter\nYEAR;Temperature (C)\n2000;-1\n\n2001;0,5\n2002;NA\n", [0, 0]),
        ("year,site,value,se\n2000,A,-1,0\n2001,A,0.5,0\n", [0, 0]),
    ],
)
def test_a_covariate_is_read_with_its_errors(tmp_path, text, se):
    (file := tmp_path / "series.csv").write_text(text)
    assert np.array(read_covariate(file).at(np.array([2000, 2001]))).tolist() == [[-1, 0.5], se]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,a,b\n2000,1,2\n", "one column of values"),
        ("year,a\n2000,1\n2000,2\n", "earlier row"),
        ("year,a,se\n2000,1,0.1\n2001,2,\n", "above 0"),
    ],
)
def test_an_unclear_covariate_is_refused(tmp_path, text, message):
    (file := tmp_path / "series.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_covariate(file)
