"""The built book in a real Chromium."""

import json
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe

from croaker_core.publish.book import chapter_names
from croaker_core.publish.document import read_document
from croaker_core.publish.myst import page_name
from croaker_core.publish.report import render_report

ROOT = Path(__file__).parents[2]
PAGES = sorted(page_name(path.relative_to(ROOT).as_posix()) for path in ROOT.glob("book/**/*.md*"))
PAGES += [f"notebooks/{name}" for name in chapter_names(ROOT)]

PROSE = """root => {
  const copy = root.cloneNode(true);
  copy.querySelectorAll("pre, code, script, mjx-container, .sig").forEach(node => node.remove());
  return copy.textContent;
}"""
UNRENDERED = (
    r"\\[(\[a-z]|\$|\{(?:glue|numref|eq|cite|doc|download)|@(?:fig|tbl|eq)-|&#\d|\*\*\w|\{\{"
)
OVERFLOWING = """() => [...document.querySelectorAll("main *")].filter(node => {
  if (node.getBoundingClientRect().right <= 376) return false;
  if (node.closest("svg *, mjx-assistive-mml")) return false;
  for (let box = node.parentElement; !box.matches("article, main"); box = box.parentElement)
    if (["auto", "scroll"].includes(getComputedStyle(box).overflowX)) return false;
  return !!node.closest("article") || !document.querySelector("article");
}).slice(0, 3).map(node => node.outerHTML.slice(0, 150))"""


def visit(tab, url):
    tab.goto(url)
    tab.evaluate("window.MathJax?.startup?.promise")
    tab.evaluate("document.querySelectorAll('main details').forEach(d => d.open = true)")


def serious_faults(tab, region, rules=None):
    options = {"resultTypes": ["violations"], "preload": False}
    options |= {"runOnly": rules} if rules else {}
    # axe is slow on many nodes. A formula's strokes say nothing, and long tables repeat one style.
    repeated = "mjx-container svg *, details.checks tr:nth-child(n+3), table tr:nth-child(n+4)"
    tab.evaluate("nodes => document.querySelectorAll(nodes).forEach(n => n.remove())", repeated)
    found = Axe().run(tab, {"include": [region], "exclude": ["mjx-container"]}, options).response
    return [
        f"{fault['id']}: {fault['nodes'][0]['html'][:200]} {fault['nodes'][0]['failureSummary']}"
        for fault in found["violations"]
        if fault["impact"] in ("serious", "critical")
    ]


def check_page(tab, region):
    text = tab.locator(region).first.evaluate(PROSE)
    assert not re.findall(f".{{0,40}}(?:{UNRENDERED}).{{0,40}}", text)
    assert tab.locator(".math:not(:has(mjx-container))").count() == 0
    assert tab.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    for explorer in tab.locator(".explorer").all():
        for slider in explorer.locator("input").all():
            before = explorer.locator("> svg").inner_html()
            slider.press("End" if slider.input_value() == "0" else "Home")
            assert explorer.locator("> svg").inner_html() != before
            assert "NaN" not in explorer.inner_html()
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 300)))")
    assert tab.evaluate(OVERFLOWING) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 375
    assert serious_faults(tab, region) == []


@pytest.mark.parametrize("name", PAGES)
def test_a_page(name, tab, address):
    visit(tab, f"{address}{name}.html")
    check_page(tab, "article.bd-article")


@pytest.mark.parametrize("name", ["index", "notebooks/primer", "reproduction", "api/publish"])
def test_dark_mode_has_enough_contrast(name, tab, address):
    tab.emulate_media(color_scheme="dark")
    visit(tab, f"{address}{name}.html")
    assert tab.evaluate("document.documentElement.dataset.theme") == "dark"
    assert serious_faults(tab, "article.bd-article", ["color-contrast"]) == []


def test_a_report_opens_from_a_file(tab, executed, tmp_path):
    notebook = json.loads(executed("yield_per_recruit").read_bytes())
    report = render_report(read_document("yield_per_recruit", notebook), ROOT)
    (tmp_path / "report.html").write_text(report, encoding="utf-8")
    visit(tab, (tmp_path / "report.html").as_uri())
    assert tab.locator(".explorer input").count() == 5
    check_page(tab, "main")


def test_search_finds_f01(tab, address):
    tab.goto(f"{address}search.html?q=F0.1")
    for page in ("yield_per_recruit", "glossary"):
        assert tab.wait_for_selector(f"#search-results a[href*='{page}.html']")


def test_the_phone_menu_opens(tab, address):
    tab.set_viewport_size({"width": 375, "height": 700})
    tab.goto(f"{address}index.html")
    tab.locator("button.primary-toggle:visible").first.click()
    tab.locator(".bd-sidebar-primary a[href$='glossary.html']").click(timeout=5000)
    tab.wait_for_url("**/glossary.html")


@pytest.mark.parametrize(
    ("chapter", "explorers"), [("growth", 1), ("yield_per_recruit", 2), ("stock_status", 2)]
)
def test_the_explorers_work_with_no_server(chapter, explorers, tab, built):
    tab.goto((built.folder / f"notebooks/{chapter}.html").as_uri())
    assert tab.locator(".explorer:has(input)").count() >= explorers
