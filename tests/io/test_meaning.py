"""What a table of fish is taken to mean. The right values are from R or a closed form."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from croaker_core import InputError, io
from croaker_core import life_history as lh

CASES = Path(__file__).parent / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::croaker_core.DataWarning")


def read(file, group=None, **options):
    columns = dict.fromkeys(["age", "length", "weight", "sex", "maturity"])
    return io.read_sample(CASES / file, columns | ({"group": group} if group else {}), **options)


def written(folder, rows, **options):
    (folder / "fish.csv").write_text(rows.replace(" ", "\n").replace("~", " "), encoding="utf-8")
    return read(folder / "fish.csv", **options)


def growth(sample):
    return lh.fit_von_bertalanffy(sample.length_at_age())


def mortality(sample):
    return lh.total_mortality(lh.count_by_age(sample))


def l50(sample):
    return lh.maturity_by_group(sample)["all fish"].params["x50"]


def test_counts_weight_the_curve_and_its_errors():
    fit = growth(read("growth_counts.csv"))
    assert fit.n == 169
    assert [*fit.params[:2], fit.se["linf"]] == pytest.approx([46.156, 0.453, 1.045], abs=5e-4)


@pytest.mark.parametrize(
    ("file", "options", "z"),
    [
        ("ca_counts2.csv", {}, np.log(2)),
        ("repeat_rows.csv", {}, np.log(2)),
        ("age_99.csv", {"missing": [99]}, np.log(2)),
        ("zero_plus.csv", {}, np.log(2)),
        ("months_catch.csv", {}, 12 * np.log(2)),
    ],
)
def test_numbers_that_halve(file, options, z):
    assert mortality(read(file, options=options)).regression.z == pytest.approx(z)


@pytest.mark.parametrize(
    ("file", "n"),
    [("repeat_rows.csv", 31), ("zero_plus_growth.csv", 10), ("merged_age.xlsx", 18)],
)
def test_the_number_of_fish(file, n):
    assert growth(read(file)).n == n


@pytest.mark.parametrize(
    ("file", "mend"),
    [
        ("two_species.csv", "where"),
        ("mixed_cm_mm.csv", "rows .* another unit"),
        ("age_99.csv", r"'missing' to \[99\]"),
        ("age_minus9.csv", r"'missing' to \[-9\]"),
        ("maturity_codes.csv", "immature_values"),
    ],
)
def test_doubt_is_refused_with_the_option_that_settles_it(file, mend):
    with pytest.raises(InputError, match=mend):
        read(file)


def test_maturity_in_classes_words_and_codes():
    assert l50(read("maturity_binned.csv")) == pytest.approx(31.00, abs=0.005)
    assert l50(read("maturity_nm.csv")) == pytest.approx(175.0, abs=0.05)
    assert l50(read("maturity_codes.csv", immature=["IMM"])) == pytest.approx(96.95, abs=0.005)
    assert np.isnan(l50(read("mostly_mature.csv")))


def test_species_are_selected_or_kept_apart():
    brook = growth(read("two_species.csv", where={"species": "brook"}))
    assert [*brook.params[:2]] == pytest.approx([300.2, 0.498], rel=1e-3)
    weights = lh.compare_weights(read("lw_groups.csv", "species"))
    assert weights.within.b == pytest.approx(3.003, abs=5e-4)
    assert weights.within.shape == "alike" and np.isnan(weights.overall.a)


def test_units_in_headers_and_cells():
    assert growth(read("age_mon.csv")).params["k"] == pytest.approx(0.803, abs=5e-4)
    sample = read("cell_allunits.csv")
    assert (sample.unit("length"), sample.unit("weight")) == ("mm", "g")
    assert sample["length"].iloc[0] == 198


def test_a_header_of_two_rows_and_a_column_for_each_age():
    table = io.read_table(CASES / "merged_header.xlsx")
    assert any("Fork" in name and "Length" in name for name in table.columns)
    total = pd.read_csv(CASES / "wide_ages.csv").drop(columns="year").sum()
    assert list(lh.count_by_age(read("wide_ages.csv")).catch) == list(total)


def test_fish_aged_by_length_are_raised():
    means = read("strat.csv").length_at_age().by_class()["mean"]
    assert means[3] == pytest.approx(210.5, abs=0.05)


@pytest.mark.parametrize(("file", "n"), [("readers_long.csv", 6), ("readers_meta.csv", None)])
def test_only_ages_are_readings(file, n):
    readings, _ = io.read_readings(CASES / file)
    assert readings.shape == (n or len(pd.read_csv(CASES / file)), 2)
    assert lh.compare_readings(readings).precision.percent_agreement == 100


def test_an_unused_column_that_could_be_a_count_is_a_doubt(tmp_path):
    rows = "age,length,Anzahl 1,10,40 1,12,25 2,15,20 2,17,11 3,20,7 4,22,3"
    with pytest.raises(InputError, match="count_column: 'Anzahl'"):
        written(tmp_path, rows)
    assert io.read_sample(tmp_path / "fish.csv", {"age": None, "count": "Anzahl"}).n == 106
    assert io.read_sample(tmp_path / "fish.csv", {"age": None, "count": "none"}).n == 6


def test_the_ca_records_of_an_exchange_file(tmp_path):
    start = "1,DEN,26D4,GOV,60,S,-9,7,7,2020,W,126436,2,41F7"
    fields = "Quarter,Country,Ship,Gear,SweepLngt,GearExp,DoorType,StNo,HaulNo,Year,SpecCodeType"
    fields = f"RecordType,{fields},SpecCode,AreaType,AreaCode"
    rows = (
        f"{fields},Depth,Speed HH,{start},40,4 "
        f"{fields},LngtCode,LngtClass,Sex,Maturity,PlusGr,AgeRings,CANoAtLngt,IndWgt "
        f"CA,{start},1,20,F,61,-9,1,3,80 CA,{start},0,355,M,62,-9,2,2,-9 "
        f"CA,{start},1,50,F,63,-9,-9,1,1200"
    )
    sample = written(tmp_path, rows, aged_by_length=False)
    assert list(sample["length"]) == [200, 355, 500] and list(sample["maturity"]) == [0, 1, 1]
    assert (sample.n, sample.having("age").n) == (6, 5)
    assert "not a random sample" in " ".join(sample.cautions)


def test_real_files(reference):
    folder = reference / "life_history"
    sardine = growth(read(folder / "SardineChile.csv"))
    assert [*sardine.params] == pytest.approx([17.297, 0.7913, -0.258], abs=6e-4)
    with pytest.raises(InputError, match="9 species"):
        read(folder / "InchLake2.csv")
    lines = lh.compare_weights(read(folder / "InchLake2.csv", "species")).groups
    assert list(lines.loc["Bluegill", ["n", "b"]]) == pytest.approx([210, 3.165], abs=5e-4)
    rock_bass = read(folder / "RockBassLO2.csv").length_at_age().by_class()
    assert rock_bass.loc[4, "mean"] == pytest.approx(177.0, abs=0.05)
    assert mortality(read(folder / "Menhaden1.csv")).regression.ok


@settings(max_examples=12)
@given(lifespan=st.floats(1, 100), seed=st.integers(0, 99))
def test_how_a_table_is_written_changes_no_answer(lifespan, seed, tmp_path_factory):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.mktemp("fish")
    step = max(round(lifespan), 1) if lifespan < 6 else 12
    months = step * rng.geometric(-np.expm1(-4 * step / 12 / lifespan), 400)
    length = 40 * -np.expm1(-months / 4 / lifespan - 0.3) * rng.normal(1, 0.07, 400)
    fish = pd.DataFrame({"age": months / 12, "length": length.round()})

    def answers(table):
        table.to_csv(folder / "fish.csv", index=False)
        sample = read(folder / "fish.csv")
        fit = growth(sample)
        linf = fit.params["linf"] / sample["length"].max()
        limits = lh.bootstrap_growth(fit, 20).conf_int().loc["k"]
        return [fit.n, linf, fit.params["k"], fit.se["k"], *limits, *mortality(sample).z]

    for table in (
        pd.DataFrame({"age (months)": months, "length": fish["length"]}),
        fish.assign(length=10 * fish["length"]),
        fish.value_counts().reset_index(),
        fish.sample(frac=1, random_state=seed),
        fish.assign(depth=rng.integers(1, 90, 400), note="x"),
    ):
        assert answers(table) == pytest.approx(answers(fish), rel=1e-6)


def saved(tmp_path, text):
    (tmp_path / "fish.csv").write_text(text.replace(";", "\n"), encoding="utf-8")
    return tmp_path / "fish.csv"


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("numbers_at_length", "7,3,12,5", "count_column"),
        ("weighting", "1.5,2.5,1,4", "count_column"),
        ("Name", "Salmo trutta,Salmo trutta,Esox lucius,Esox lucius", "2 species"),
        ("Fish", "Walleye,Sauger,Walleye,Sauger", "2 species"),
        ("maturity", "0.1,0.4,0.8,1", "holds shares"),
        ("n_vertebrae", "52,55,53,52", None),
        ("gear", "Gill net,Otter trawl,Gill net,Fyke net", None),
    ],
)
def test_what_another_column_puts_in_doubt(header, cells, doubt, tmp_path):
    rows = [f"{i + 1},{100 + 40 * i},{cell}" for i, cell in enumerate(cells.split(","))]
    file = saved(tmp_path, ";".join([f"age,length,{header}", *rows]))
    columns = dict.fromkeys(["age", "length", "maturity"])
    if doubt is None:
        assert io.read_sample(file, columns).n == 4
    else:
        with pytest.raises(InputError, match=doubt):
            io.read_sample(file, columns)


def test_mean_lengths_are_not_taken_for_single_fish_without_a_word(tmp_path):
    file = saved(tmp_path, "age,mean_length,n;1,100,30;2,160,20;3,200,9")
    assert "means" in io.read_sample(file, {"age": None, "length": None}).cautions[0]
