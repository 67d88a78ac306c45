"""The catch-at-age report on a user's stock."""

import re

import pytest

from croaker_core.assessment import fit
from croaker_core.io import load_stock
from croaker_core.publish import run_chapter


def test_the_report_speaks_of_the_users_stock_alone_and_in_plain_text(whiting, edit, tmp_path):
    edit(whiting / "stock.yaml", "Simulated whiting", "'Whiting <script>x</script>'")
    edit(whiting / "stock.yaml", "trawl: {", r"trawl: {label: '*Otter* $\trawl$ @asmfc2010', ")
    run = run_chapter("catch_at_age", {"stock": str(whiting), "steepness": 0.7}, tmp_path / "out")
    assert not run.faults
    assert run.results["ssb"] == pytest.approx(fit(load_stock(whiting).with_steepness(0.7)).ssb)
    assert run.results["fmsy_as_published"] is None
    assert not re.search("croaker|shrimp|2008", run.text, re.IGNORECASE)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script>x" not in page and "<em>Otter" not in page
