"""The search's curved steps against closed forms and differences."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from croaker_core.assessment import fit, simulate_stock
from croaker_core.assessment.estimation.optimiser import Search
from croaker_core.assessment.estimation.paths import Path, Space
from croaker_core.assessment.estimation.tails import DEEPEST, TailPath
from croaker_core.reports import lee2005

# A log number, a parameter of no special kind, and a limb's midpoint and width.
TABLE = SimpleNamespace(
    is_width=np.array([False, False, False, True]),
    is_share=np.zeros(4, dtype=bool),
    places=SimpleNamespace(log_first=[0]),
    scale=np.ones(4),
)
BOUNDS = np.array([-50, -50, -50, 0.02]), np.full(4, 50.0)
points = st.tuples(st.floats(-20, 20), st.floats(-5, 5), st.floats(0, 10), st.floats(0.02, 10))
shares = st.tuples(*[st.floats(-0.6, 0.6)] * 4)


def path_from(x, kind=TailPath, information=0.0):
    space = Space(TABLE, np.arange(4), *BOUNDS)
    return kind(space, np.array(x), information * np.eye(4), np.ones(4, dtype=bool))


def step_of(x, share):
    return np.multiply(share, [1, 1, x[3], min(x[3], x[3] ** 2)])


@given(x=points, share=shares)
def test_a_tail_is_straight_in_numbers_and_in_the_odds_beyond_the_pivot(x, share):
    def straight(at):
        number, other, middle, width = at
        log_odds = (round(x[2]) - middle) / width
        return np.array([np.exp(number - x[0]), other, log_odds, np.exp(1 / x[3] - 1 / width)])

    step = step_of(x, share)
    velocity = straight(x + 1e-20j * step).imag / 1e-20
    assert straight(path_from(x).end_of(step)) == pytest.approx(straight(x) + velocity, abs=1e-8)


@pytest.mark.parametrize("kind", [Path, TailPath])
@given(x=points, share=shares)
def test_a_turn_carries_gradients_and_curvatures_by_the_chain_rule(kind, x, share):
    path, step = path_from(x, kind), step_of(x, share)
    end = path.end_of(step)
    assert path.step_to(end) == pytest.approx(step, abs=1e-9)

    units = 1e-6 * np.diag(step_of(x, np.ones(4)))
    moves = [(path.end_of(step + u) - path.end_of(step - u)) / (2 * u.sum()) for u in units]
    slopes, rng = np.transpose(moves), np.random.default_rng(0)
    gradient, curvature = rng.normal(size=4), np.cov(rng.normal(size=(4, 9)))
    turn, at_start = path.turn(step, end), slopes.T @ curvature @ slopes
    turn.carry(at_start)
    size = np.abs(slopes).max() ** 2
    assert turn.at_start(gradient) == pytest.approx(gradient @ slopes, abs=1e-5 * size)
    assert at_start == pytest.approx(curvature, abs=1e-5 * size)


@given(x=points, share=shares)
def test_well_determined_parameters_keep_their_plain_paths(x, share):
    step, informed = step_of(x, share), path_from(x, information=1e9)
    assert np.array_equal(informed.end_of(step), path_from(x, Path).end_of(step))
    assert np.array_equal(informed.lowest, path_from(x, Path).lowest)


@given(x=points)
def test_one_step_goes_only_so_far_down_a_tail(x):
    number, _, _, width = path_from(x).lowest
    assert number == pytest.approx(x[0] - DEEPEST)
    assert 1 / width <= 1 / x[3] + DEEPEST + 1e-9


class WantsNoFish:
    """Least squares whose answer is 0 fish, with the second parameter at 1."""

    rounding = 0.0

    def gradient(self, vector):
        number, miss = np.exp(vector[0]), vector[1] - 1
        return ((number + 1) ** 2 + miss**2) / 2, np.array([(number + 1) * number, miss, 0, 0])

    def information(self, vector, places):
        return np.diag([np.exp(2 * vector[0]), 1.0])

    def steps_per_information(self, n_parameters):
        return 0


def test_a_search_reaches_the_end_of_a_tail_in_fewer_steps():
    steps = {}
    for kind in (Path, TailPath):
        search = Search(WantsNoFish(), np.array([1.0, 0, 0, 1]), np.arange(2), BOUNDS, TABLE)
        search.path = kind
        search.score(50)
        search.follow(100)
        assert [np.exp(search.vector[0]), search.vector[1]] == pytest.approx([0, 1], abs=1e-5)
        steps[kind] = search.iterations
    assert steps[TailPath] < steps[Path]


def test_a_replicate_ends_at_a_minimum_that_plain_steps_do_not_lower(base):
    stocks = [simulate_stock(base, seed) for seed in range(4, 10)]
    quick = [fit(stock, base, check_curvature=False) for stock in stocks]
    for stock, found in zip(stocks, quick, strict=True):
        polished = fit(stock, found.params)
        assert found.converged and polished.converged
        assert polished.objective == pytest.approx(found.objective, abs=1e-3)
        assert polished.ssb == pytest.approx(found.ssb, rel=1e-4)


@pytest.mark.parametrize("age", [7, 8, 9])
def test_a_first_year_number_that_has_vanished_comes_back(base, age):
    name = f"log_first_numbers[{age}]"
    vanished = {name: base.bounds[0][base.names.index(name)]}
    level = fit(base.stock, base.params, vanished)
    assert level.objective > base.objective + 4
    for start in (base.params, level.params):
        found = fit(base.stock, start | vanished)
        assert found.converged
        assert found.objective == pytest.approx(24172.555, abs=1e-3)  # as published


@pytest.fixture(scope="module")
def from_lengths():
    result = fit(simulate_stock(lee2005.true_state(0.35), 1))
    assert result.state.numbers[0].min() < 1e-4
    return result


@pytest.mark.parametrize("seed", [0, 1, 2, 4])
def test_a_replicate_can_have_fish_at_ages_where_its_base_fit_has_none(from_lengths, seed):
    stock = simulate_stock(from_lengths, seed)
    found = fit(stock, from_lengths, check_curvature=False)
    some = {name: max(x, 1.0) for name, x in found.params.items() if name.startswith("log_first")}
    assert found.converged
    assert found.objective < fit(stock, found.params | some).objective + 1e-3
