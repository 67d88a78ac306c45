"""The cache of compiled code only ever costs time."""

from types import SimpleNamespace

import jax
import numpy as np
import pytest

from croaker_core.assessment import fit
from croaker_core.assessment.estimation import compiled, engine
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


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """No machine code, in memory or on disk."""
    monkeypatch.setenv("CROAKER_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compiled, "_loaded", {})


def test_single_precision_in_the_users_script_changes_nothing(whiting, request):
    stock = load_stock(whiting)
    expected = fit(stock)
    request.getfixturevalue("fresh")
    jax.config.update("jax_enable_x64", False)
    try:
        found = fit(stock)
        assert found.objective == pytest.approx(expected.objective, abs=1e-9)
        assert found.ssb_se == pytest.approx(expected.ssb_se, rel=1e-6)
    finally:
        jax.config.update("jax_enable_x64", True)
    compiled._loaded.clear()
    assert fit(stock).objective == pytest.approx(expected.objective, abs=1e-9)


def test_an_entry_that_loads_but_cannot_run_is_compiled_again(whiting, fresh):
    stock = load_stock(whiting)
    vector = np.nan_to_num(Model(stock).parameters.value, nan=1.0)
    expected = Model(stock).state(vector).ssb
    (entry,) = compiled.cache_folder().iterdir()
    compiled._compile(jax.jit(lambda x: x).lower(np.float32(1)), {}, entry)
    compiled._loaded.clear()
    assert Model(stock).state(vector).ssb == pytest.approx(expected)


def test_an_option_that_xla_rejects_leaves_the_others_in_force(tmp_path):
    lowered, asked = jax.jit(lambda x: 2 * x).lower(1.0), []

    def compile_it(compiler_options):
        asked.append(compiler_options)
        return lowered.compile(compiler_options=compiler_options)

    options = {"xla_backend_optimization_level": 1, "xla_no_such_option": True}
    executable = compiled._compile(SimpleNamespace(compile=compile_it), options, tmp_path / "entry")
    assert executable(4.0) == 8 and asked[-1] == {"xla_backend_optimization_level": 1}


def test_information_in_blocks_is_the_whole(base, monkeypatch):
    whole = base._model.information(base._vector, base._places)
    monkeypatch.setattr(engine, "MOST_SLOPES", 1)
    assert base._model.information(base._vector, base._places) == pytest.approx(whole, abs=1e-6)
