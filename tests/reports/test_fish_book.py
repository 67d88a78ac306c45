"""A book made from one table of fish."""

import re

import numpy as np
import pandas as pd
import pytest

from croaker_core import DataWarning, InputError
from croaker_core.publish import run_chapter
from croaker_core.publish.book import book_parameters, chapter_names, load_source
from croaker_core.reports import new_book


@pytest.fixture
def fish(tmp_path):
    rng = np.random.default_rng(1)
    age = rng.geometric(0.4, 400)
    length = (450 * -np.expm1(-0.3 * (age + 0.4)) * rng.normal(1, 0.08, 400)).round()
    table = {
        "species": "Yellow <perch>",
        "scale_age": age - (rng.random(400) < 0.1),
        "otolith_age": age,
        "tl_mm": length,
        "weight_g": (1e-5 * length**3 * rng.lognormal(0, 0.1, 400)).round(1),
        "maturity": np.where(rng.logistic(230, 20, 400) < length, "MT", "IMM"),
    }
    pd.DataFrame(table).to_csv(tmp_path / "fish.csv", index=False)
    return tmp_path / "fish.csv"


def test_the_chapters_share_one_set_of_options(fish, tmp_path):
    book = new_book(tmp_path / "book", fish=fish, options={"immature_values": ["IMM"], "M": 0.3})
    found = {name: book_parameters(load_source(name, book), book) for name in chapter_names(book)}
    assert list(found) == ["hard_parts", "growth", "mortality", "reproduction", "yield_per_recruit"]
    assert found["hard_parts"]["columns"] == ["otolith_age", "scale_age"]
    assert found["reproduction"]["M"] == found["yield_per_recruit"]["M"] == 0.3
    assert "M" not in found["growth"]
    assert "Yellow &#60;perch&#62;" in (book / "book/index.md.jinja").read_text("utf-8")
    for path in [*book.glob("book/**/*.*"), *book.glob("notebooks/*"), *book.glob("*.yml")]:
        assert not re.search(r"(?i)croaker(?!_core| build)", path.read_text("utf-8")), path


@pytest.mark.slow
def test_its_advice_takes_a_given_input_that_equals_the_default(fish, tmp_path, monkeypatch):
    options = {"immature_values": ["IMM"], "M": 0.3, "n_draws": 100}
    monkeypatch.chdir(new_book(tmp_path / "book", fish=fish, options=options))
    run = run_chapter("yield_per_recruit", {}, "out")
    inputs, (low, high) = run.results["inputs"], run.results["intervals"]["spr_current"]
    assert not run.faults and "croaker" not in run.text.lower()
    assert inputs["M"] == {"value": 0.3, "source": "given"}
    assert inputs["Z"]["value"] == pytest.approx(-np.log(0.6), rel=0.1)
    assert low < run.results["spr_current"] < high


def test_a_doubt_stops_it_before_anything_is_written(fish, tmp_path):
    with pytest.raises(InputError, match="immature_values"):
        new_book(tmp_path / "book", fish=fish)
    with pytest.raises(InputError, match="Did you mean 'max_age'"):
        new_book(tmp_path / "book", fish=fish, options={"maxage": 9})
    assert not (tmp_path / "book").exists()


def test_only_the_chapters_that_the_table_supports(fish, tmp_path):
    pd.read_csv(fish)[["otolith_age", "tl_mm"]].to_csv(fish, index=False)
    with pytest.warns(DataWarning, match="w_inf"):
        book = new_book(tmp_path / "book", fish=fish)
    assert chapter_names(book) == ["growth", "mortality"]
