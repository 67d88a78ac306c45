import ast
import csv
import io

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from croaker_core import plots
from croaker_core.io.bundled import shipped_root
from croaker_core.publish import esc, number
from croaker_core.publish.chapter import _as_png
from croaker_core.publish.document import Document
from croaker_core.publish.explorer import explorer_spec
from croaker_core.publish.listing import listing
from croaker_core.publish.myst import Site
from croaker_core.publish.pages import Pages
from croaker_core.publish.report import render_report
from croaker_core.publish.stage import _fill
from croaker_core.publish.tables import tabulate


def rendered(markdown, **more):
    document = Document("c", "Title", [{"kind": "text", "text": markdown}], **more)
    page = render_report(document, shipped_root())
    return BeautifulSoup(page[: page.index("</main>")], "html.parser").main, document.faults


@given(st.text("ab1 .)(-+*_`$@<>&;#[]{}|\\!~=:%/\"'", min_size=1).filter(str.strip))
def test_escaped_text_is_shown_as_written(text):
    main, faults = rendered(esc(text))
    assert [str(child) for child in main.p.children] == [" ".join(text.split())]
    assert not faults


def test_citations_and_equations_are_numbered_and_listed():
    main, faults = rendered(
        "@eq-b follows @jones2001 [@chittenden1994; @lee2005].\n\n"
        "$$\nx<y\n$$ (eq-a)\n\n$$ z $$ (eq-b)\n\nWrite to a@b2000.org, `@lee2005`."
    )
    assert main.p.text == (
        "Equation (2) follows Jones and Wells (2001) (Chittenden et al. 1994; Lee 2005)."
    )
    assert main.select_one("#eq-a").text == r"\[x<y\](1)"
    assert "a@b2000.org, @lee2005" in main.text
    assert "Fishery Bulletin, 99: 328–337" in main.text
    assert not faults


def test_dead_references_are_faults():
    assert len(rendered("See @fig-gone and @nobody1900.")[1]) == 2


@pytest.mark.parametrize(
    ("value", "text"),
    [(134143, "134,000"), (0.28712, "0.287"), (9.996, "10.0"), (0, "0"), (np.nan, "–")]
    + [(2.41e-6, "2.41 × 10⁻⁶"), (-0.05, "-0.0500")],
)
def test_numbers_keep_three_figures(value, text):
    assert number(value) == text


def test_a_table_shows_years_plainly_and_exports_everything():
    frame = pd.DataFrame(
        {"ssb": [6989.123, np.nan, 1.0], "ok": [True, False, True], "M": [0.2, 0.25, 0.3]},
        index=pd.Index([1988, 1989, 1990], name="Year"),
    )
    table = tabulate(frame, {"ssb": ",.0f"}, None, False, 2)
    assert table["rows"] == [["1988", "6,989", "yes", "0.20"], ["1989", "–", "no", "0.25"]]
    assert pd.read_csv(io.StringIO(table["csv"]), index_col=0).equals(frame)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_exported_formulas_stay_text(text):
    table = tabulate(pd.DataFrame({text: [text, "-1.5"]}), None, None, False, 9)
    assert list(csv.reader(io.StringIO(table["csv"]))) == [[f"'{text}"], [f"'{text}"], ["-1.5"]]


def test_shown_code_leaves_out_the_prose():
    code, solution = listing(
        "x = f()\nif x:\n    page.text('a')\nelse:\n    page.text('b')\n"
        "if x:\n    y = 1\nelif z:\n    page.text('c')\npage.table(g(x), 't', 'A caption.')\n"
        "with page.exercise('Why?'):\n    w = 2\n    page.text('So.')",
        True,
    )
    assert ast.unparse(ast.parse(code)) == "x = f()\nif x:\n    y = 1\ng(x)"
    assert solution == "w = 2"
    assert listing("if croaker:\n    x = 1", False) == ("", "")


@pytest.mark.parametrize(
    "table", [f"g({'a long text ' * 12!r})", "g(\n        x,\n    )", "x.a()\n    .b()"]
)
def test_the_listing_of_a_long_table_is_still_its_code(table):
    code, _ = listing(f"page.table(\n    {table},\n    't',\n)", True)
    assert ast.dump(ast.parse(code)) == ast.dump(ast.parse(f"({table})"))


def test_a_legend_wider_than_its_figure_is_not_cut_off():
    def width(label):
        figure, ax = plots.subplots()
        ax.plot([0, 1], label=label)
        figure.legend(loc="outside upper center")
        return Image.open(io.BytesIO(_as_png(figure))).width

    assert width("A fleet") == 1050 < width("A fleet with a long name. " * 6)


def test_the_front_page_falls_back_on_f40_and_warns_of_a_failed_fit():
    missing = dict.fromkeys(["fmsy", "f_over_fmsy", "ssbmsy", "ssb_over_ssbmsy", "msy"])
    results = {"basis": "f40", "converged": False, "last_year": 2020, "biomass_unit": "kg"}
    results |= {"f_current": 0.3, "f40": 0.2, "f_ratio": 1.5, "ssb": 80, "ssb_target": 100}
    results |= {"ssb_ratio": 0.8, "intervals": {"ssb": [60, 90], "f40": [None, None]}, **missing}
    chapters = {"stock_status": Document("stock_status", "Status", results=results)}
    pages = Pages(Site(shipped_root(), set(), False), chapters, {"checks": [], "gaps": []}, False)
    template = '{% import "summary.jinja" as s %}{{ s.cautions() }}{{ s.quantities() }}'
    text = _fill(shipped_root(), "index", template, pages)
    assert "did not converge" in text and "1.50" not in text
    results |= {"converged": True, "size_is_bounded": True, "f_year": 2020, "f_threshold": 0.2}
    results |= dict.fromkeys(["ssb_threshold", "assumed_steepness", "on_mean_f_scale"])
    results["is_on_mean_f"] = False
    text = _fill(shipped_root(), "index", template, pages)
    assert "did not converge" not in text and "MSY" not in text
    assert "overfishing | 1.50 |  |\n| Spawning biomass (SSB) in 2020 (kg) | 80.0 | 60.0 to" in text
    assert "would hold it (kg) | 100 |" in text


def test_an_explorer_holds_the_librarys_numbers_for_each_position():
    lines = pd.DataFrame(
        [(m, k, x, m * k * x) for m in (0.1, 0.2) for k in (1, 2, 3) for x in (0, 1, np.inf)],
        columns=["m", "k", "x", "y"],
    )
    points = pd.DataFrame({"k": [3], "x": [1], "y": [9], "label": ["peak"]})
    spec = explorer_spec(lines, "x", "y", {"m": 0.19, "k": 1}, None, {}, points, None)
    assert [slider["start"] for slider in spec["sliders"]] == [1, 0]
    assert spec["frames"]["1,2"]["lines"] == [[0, 0, [0, 0.6, None]]]
    assert [key for key, frame in spec["frames"].items() if frame["points"]] == ["0,2", "1,2"]
