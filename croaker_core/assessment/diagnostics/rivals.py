"""Search for rival optima: other low points of the objective than the one that a fit found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from croaker_core.assessment.advice.thresholds import Basis
from croaker_core.assessment.diagnostics.jitter import (
    NEARLY_AS_GOOD,
    SAME_OBJECTIVE,
    VALUES,
    Jitter,
    _is_same,
    _measure,
    _scatter,
)
from croaker_core.assessment.diagnostics.refits import Run, Variant, quiet_fit, start_at, study
from croaker_core.assessment.diagnostics.retrospective import Retrospective, retrospective
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.estimation.starts import SOFTEST_START
from croaker_core.studies.runner import Runner, check_count

__all__ = ["Rivals", "search"]

MOST_ROUNDS = 10
LIMBS = ("rise_at", "rise_width", "fall_at", "fall_width")


@dataclass(frozen=True, eq=False, repr=False)
class Rivals(Jitter):
    """The refits of a search for other optima."""

    @cached_property
    def best(self) -> Fit:
        """The fit at the lowest optimum found, which is `fit` itself if none is lower."""
        base = self.fit
        for run in sorted(self.converged, key=lambda run: run.objective):
            gain = base.objective - run.objective
            if base.converged and gain < SAME_OBJECTIVE:
                break
            start = start_at(base, _values(base, run))
            found = quiet_fit(base.stock, start, base.fixed, check_curvature=True)
            if found.converged:
                first = "did not converge" if gain < SAME_OBJECTIVE else f"was {gain:.2f} higher"
                remark = (
                    f"This is the best optimum from {len(self.runs) + 1} starts. From the stock's "
                    f"own start the objective {first}, and the last year's SSB was "
                    f"{base.ssb[-1] / found.ssb[-1]:.2f} times as large."
                )
                return replace(found, _remarks=(*found._remarks, remark))
        return base

    def from_best(self) -> "Rivals":
        """Return the same search with `best` as its fit, and the first fit among the rivals."""
        if self.best is self.fit:
            return self
        best, basis, own, _ = study("search", self.best, [], None, None, self.basis, None)
        first = replace(self.base, label="Own start", measured={VALUES: self.fit.values})
        runs = [
            replace(run, measured=_measure(best, best.state_at(run.measured[VALUES])))
            if run.converged
            else run
            for run in (first, *self.runs)
        ]
        return Rivals(best, basis, own, tuple(runs))

    def peels_from_best(
        self, peels: Retrospective, runner: Runner | None = None
    ) -> Retrospective | None:
        """Return the same peels from `best`; None if that is the fit itself."""
        if self.best is self.fit or not peels.runs:
            return None
        n_peels = len(peels.runs)
        return retrospective(self.best, n_peels, forecasts=False, basis=self.basis, runner=runner)


def search(
    base: Fit,
    n_jitters: int = 5,
    *,
    seed: int = 1,
    basis: Basis | None = None,
    runner: Runner | None = None,
) -> Rivals:
    """Look for other optima. The result's `best` is a fit, and `optima()` lists all that it found.

    The two limbs of a double logistic can swap roles and give nearly the same curve, and a descent
    cannot cross from one form to the other. So each such curve is restarted swapped, mirrored and
    flat-topped, beside `n_jitters` random starts as in `jitter`. The moves that led to a good rival
    are then tried again from the best fit so far, until none gains. No search can prove that it has
    found the lowest optimum. `basis` and `runner` are as for `refit`.
    """
    check_count("n_jitters", n_jitters)
    measure, moves = partial(_measure, base), list(_moves(base, base.params))
    starts = moves + [_scatter(0.3, seed, base, k) for k in range(n_jitters)]
    _, basis, own, runs = study("search", base, starts, None, measure, basis, runner)
    distinct = [own]
    for run in runs[: len(moves)]:
        is_rival = run.converged and run.objective < own.objective + NEARLY_AS_GOOD
        if is_rival and not any(_is_same(run, other) for other in distinct):
            distinct.append(run)
    promising = {run.label for run in distinct[1:]}
    lowest = own.objective if own.converged else np.inf
    for _ in range(MOST_ROUNDS):
        leader = min((r for r in runs if r.converged), key=lambda r: r.objective, default=None)
        if leader is None or leader.objective > lowest - SAME_OBJECTIVE:
            break
        lowest = leader.objective
        promising.discard(leader.label)
        moves = [move for move in _moves(base, _values(base, leader)) if move.label in promising]
        runs += study("search", base, moves, None, measure, basis, runner)[3]
    return Rivals(base, basis, own, runs)


def _values(base: Fit, run: Run) -> dict[str, float]:
    return dict(zip(base.names, run.measured[VALUES].tolist(), strict=True))


def _moves(base: Fit, values: Mapping[str, float]) -> Iterator[Variant]:
    """Starts that each turn one estimated double logistic into another of its forms."""
    limits = dict(zip(base.names, zip(*base.bounds, strict=True), strict=True))
    for curve in (name[len("fall_at[") : -1] for name in values if name.startswith("fall_at[")):
        names = [f"{limb}[{curve}]" for limb in LIMBS]
        rise, up, fall, down = (values.get(name, base.state.parameter(name)) for name in names)
        top, soft = limits[names[2]][1], SOFTEST_START * base.scales[base.names.index(names[2])]
        # A rising limb is a falling one times an exponential, which a distant rising limb supplies.
        slope = 1 / up - (fall < rise) / down
        forms = {
            "swapped": (fall, max(up, soft), rise, max(down, soft)),
            "mirrored": (0.95 * top, 1 / slope if slope > 0 else up, rise, up),
            "flat-topped": (min(rise, fall), max(up, soft), top, top),
        }
        for form, limbs in forms.items():
            moved = zip(names, limbs, strict=True)
            start = {name: float(np.clip(x, *limits[name])) for name, x in moved if name in values}
            yield Variant(f"{curve}, {form}", start=start_at(base, {**values, **start}))
