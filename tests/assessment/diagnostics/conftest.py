import numpy as np
import pytest

from croaker_core.assessment import Runner, Settings, fit, simulate_stock
from croaker_core.assessment.estimation.engine import Model
from croaker_core.assessment.stock.data import Composition, Series, Stock
from croaker_core.io import load_stock


@pytest.fixture(scope="session")
def serial():
    return Runner(workers=1)


@pytest.fixture(scope="session")
def base():
    """The 2010 croaker assessment."""
    return fit(load_stock("asmfc2010"))


@pytest.fixture(scope="session")
def truth():
    """A made-up stock of 14 years and 6 ages, with one fleet and one survey."""
    n, ages = 14, np.arange(1, 7)
    settings = Settings.model_validate(
        {
            "format_version": 1,
            "name": "Lake *cisco*",
            "years": [2001, 2014],
            "ages": [1, 6],
            "units": {"biomass": "lb", "numbers": "dozens"},
            "biology": {"spawning_time": 0.4},
            "recruitment": {"steepness": 0.7, "sd": 0.4},
            "fleets": {"nets": {"selectivity": "logistic", "label": "Gill $nets$"}},
            "surveys": {"spring": {"selectivity": "logistic", "timing": 0.25}},
        }
    )

    def series(cv):
        return Series(np.ones(n), np.full(n, cv), Composition(np.ones((n, 6)), np.full(n, 200.0)))

    by_age = [np.tile(row, (n, 1)) for row in ([0.3] * 6, [0, 0.5, 1, 1, 1, 1], 0.2 * ages**1.3)]
    model = Model(Stock(settings, *by_age, {"nets": series(0.05)}, {"spring": series(0.15)}))
    rng, vector = np.random.default_rng(7), model.parameters.value.copy()
    values = {"log_r0": np.log(5000), "log_q[spring]": -4}
    values |= {"rise_at[nets]": 2.5, "rise_width[nets]": 0.5}
    values |= {"rise_at[spring]": 1.5, "rise_width[spring]": 0.6}
    values |= {f"log_first_numbers[{a}]": np.log(5000) - 0.4 * (a - 1) for a in ages}
    for year, f in zip(
        range(2001, 2015), np.interp(range(n), [0, 7, 13], [0.1, 0.7, 0.2]), strict=True
    ):
        values[f"log_f[nets,{year}]"] = np.log(f)
        if year > 2001:
            values[f"recruit_deviation[{year}]"] = rng.normal(0, 0.4)
    for name, value in values.items():
        vector[model.parameters.index[name]] = value
    return model.state(vector)


@pytest.fixture(scope="session")
def small(truth):
    """The fit to one data set simulated from `truth`."""
    result = fit(simulate_stock(truth, 1))
    assert result.converged and not result.on_bounds
    return result
