"""The cache of compiled code only ever costs time."""

import pytest

from croaker_core.assessment.estimation import compiled
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.estimation.starts import generic_start
from croaker_core.io import load_stock


def test_a_cache_that_is_missing_corrupt_or_unwritable_changes_nothing(whiting, monkeypatch):
    stock = load_stock(whiting)
    start = generic_start(Model(stock), Model(stock).parameters.value)
    expected = Model(stock).state(start).ssb

    def ssb_with_cache_in(folder):
        monkeypatch.setenv("CROAKER_CACHE_DIR", str(folder))
        monkeypatch.setattr(compiled, "_loaded", {})
        return Model(stock).state(start).ssb

    assert ssb_with_cache_in(whiting / "cache") == pytest.approx(expected)
    (entry,) = compiled.cache_folder().iterdir()
    entry.write_bytes(entry.read_bytes()[:-1000] + bytes(1000))
    assert ssb_with_cache_in(whiting / "cache") == pytest.approx(expected)
    assert ssb_with_cache_in(whiting / "stock.yaml" / "cache") == pytest.approx(expected)
    monkeypatch.setattr(compiled, "FUNCTIONS", {})  # The mended entry must now serve.
    assert ssb_with_cache_in(whiting / "cache") == pytest.approx(expected)
