import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from croaker_core.assessment import fit
from croaker_core.io import load_stock


@pytest.fixture(scope="session")
def by_hand():
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("by_hand.py"))))


@pytest.fixture
def folder(by_hand, tmp_path):
    """Twelve simulated years in Lowestoft files, with no configuration."""
    return by_hand.write(by_hand.simulate(12), tmp_path / "plaice", with_biomass=True)


@pytest.fixture(scope="session")
def long_fit(by_hand, tmp_path_factory):
    """The model that 120 years were simulated from, fitted to them."""
    config = {"stockRecruitmentModelCode": 3}
    folder = by_hand.write(by_hand.simulate(120), tmp_path_factory.mktemp("long"), config)
    return fit(load_stock(folder))
