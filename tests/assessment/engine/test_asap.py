"""ASAP 3 files: ASAP's own results, and files that are damaged."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from croaker_core import InputError
from croaker_core.assessment import fit
from croaker_core.io import convert_asap, load_stock

NAMES_THE_PLACE = r"run\.dat, line \d+, section \d+ \("


@pytest.fixture(scope="module")
def text(synthetic):
    return synthetic.as_text(synthetic.simulate(n_years=5, n_ages=3).sections)


@pytest.mark.parametrize("case", ["simple", "simple_discards", "bluefish"])
def test_the_fit_is_asaps_from_the_file_and_from_its_folder(reference, case, tmp_path):
    file = reference / "asap" / case / "asap3.dat"
    expected = json.loads(file.with_name("expected.json").read_text())
    result = fit(load_stock(file))
    assert result.converged
    assert result.n_parameters == expected["n_parameters"]
    assert float(f"{result.objective:.6g}") == expected["objective"]
    assert result.ssb == pytest.approx(expected["ssb"], rel=1e-5)
    assert result.ssb_se == pytest.approx(expected["ssb_se"], rel=1e-3)
    assert result.recruits == pytest.approx(expected["recruits"], rel=1e-4)
    converted = fit(load_stock(convert_asap(file, tmp_path / "stock")))
    assert converted.objective == pytest.approx(result.objective, abs=1e-6)
    assert converted.ssb == pytest.approx(result.ssb, rel=1e-6)


def test_a_singular_hessian_costs_only_the_errors_of_what_is_undetermined(synthetic, asap_stock):
    sections = synthetic.simulate().sections
    sections["index forms"][0] = 1  # Every age and the catchability are free: one too many.
    sections["index curves"][0, :6, 1] = 2
    free = fit(asap_stock(sections))
    sections["index curves"][0, 3, 1] = -1
    pinned = fit(asap_stock(sections))
    assert free.converged and pinned.converged
    assert "log_q[Index_1]" in free.undetermined or free.on_bounds
    assert free.ssb_se == pytest.approx(pinned.ssb_se, rel=1e-3)


def test_a_selectivity_by_age_is_not_trapped_at_zero_but_can_end_there(synthetic, asap_stock):
    sections = synthetic.simulate().sections
    sections["forms"][0], sections["curves"][0, :5, 1], sections["curves"][0, 5, 0] = 1, 2, 1
    best, name = fit(asap_stock(sections)), "selectivity[block_1,1]"
    assert fit(best.stock, best.params | {name: 0.0}).objective == pytest.approx(best.objective)
    sections["landings"][0, :, 0] = 0
    unseen = fit(asap_stock(sections))
    assert unseen.converged and unseen.params[name] == 0


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("whiting", "merlan é").encode("cp1252"),
        lambda text: " ".join(re.sub("#.*", "", text).split()),
    ],
)
def test_how_the_file_was_saved_does_not_matter(asap_stock, text, resave):
    plain, other = asap_stock(text), asap_stock(resave(text))
    assert np.array_equal(other.catches["Fleet_1"].total, plain.catches["Fleet_1"].total)
    assert other.settings.fleets == plain.settings.fleets


@given(share=st.floats(0, 1))
def test_a_file_cut_anywhere_names_the_section_and_line(asap_stock, text, share):
    with pytest.raises(InputError, match=NAMES_THE_PLACE):
        asap_stock(text[: int(share * (len(text) - 2))])


@given(share=st.floats(0, 1, exclude_max=True), extra=st.booleans())
def test_a_missing_or_extra_number_names_a_section_and_line(asap_stock, text, share, extra):
    words = list(re.finditer(r"(?m)^[\d.-]+", text))[:-1]
    word = words[int(share * len(words))]
    with pytest.raises(InputError, match=NAMES_THE_PLACE):
        asap_stock(text[: word.start()] + f"{word[0]} " * 2 * extra + text[word.end() :])


@settings(max_examples=300)
@given(
    share=st.floats(0, 1, exclude_max=True),
    word=st.sampled_from(["0", "-1", "2", "0.5", "1e308", "-1e308", "1e-320", "1e9", "nan", "x"])
    | st.text(max_size=5),
)
def test_a_corrupted_number_is_read_or_refused_by_line(asap_stock, text, share, word):
    words = list(re.finditer(r"(?<!\S)[\d.e-]+(?!\S)", text))
    found = words[int(share * len(words))]
    try:
        stock = asap_stock(text[: found.start()] + word + text[found.end() :])
    except InputError as error:
        assert re.search(NAMES_THE_PLACE, str(error))
    else:
        assert stock.natural_mortality.shape == (5, 3)


@given(content=st.binary(max_size=200))
def test_any_other_file_is_refused(asap_stock, content):
    with pytest.raises(InputError, match="run.dat"):
        asap_stock(content)


def test_a_huge_stock_is_refused_from_its_first_line(asap_stock):
    with pytest.raises(InputError, match=r"line 1, section 1 \(number of years\).* 3 to 500"):
        asap_stock("1000000000 1990 10 1 1 1")


def test_an_unsupported_option_is_refused_by_name_and_others_are_noted(synthetic, asap_stock):
    sections = synthetic.simulate().sections
    assert any("projections" in note for note in asap_stock(sections | {"project": 1}).notes)
    with pytest.raises(InputError, match="section 58 .ignore starting values.*not supported"):
        asap_stock(sections | {"ignore starts": 1})
