"""Express SAM's configuration as a stock's settings, with a readable label for each key."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from croaker_core.assessment.stock.data import Array
from croaker_core.assessment.stock.settings import Span
from croaker_core.assessment.stock.structure import year_list
from croaker_core.io.stocks.lowestoft import Sheet
from croaker_core.io.stocks.sam_config import Keys, SamConfig

Block = dict[str, Any]
CORRELATIONS = {"0": "none", "1": "equal", "2": "decaying"}
RECRUITMENT = {"0": "random_walk", "1": "ricker", "2": "beverton_holt", "3": "mean"}
NO_AGES = {"0": "spawning biomass", "5": "total biomass", "-1": "", "NA": ""}


def _numbered(used: Any, last_two_share: bool = False, by_age: bool = True) -> Keys:
    """SAM's default keys for the cells that are `used`, by fleet and age."""
    keys = np.full(np.shape(used), -1)
    for row, own in zip(keys, used, strict=True):
        rank = np.minimum(np.arange(own.sum()), max(own.sum() - 1 - last_two_share, 0))
        row[own] = keys.max() + 1 + rank * by_age
    return keys


def _short(labels: list[str | None]) -> Any:
    return labels[0] if len(set(labels)) == 1 else labels


class SamSettings:
    """The settings of one stock. Fleet 0 is the catch, and the rest are the indices."""

    def __init__(
        self, config: SamConfig, sheets: dict[str, Sheet], years: Span, ages: Span
    ) -> None:
        self.config, self.years, self.sheets = config, years, list(sheets.values())
        self.names, self.ages = list(sheets), np.arange(ages[0], ages[1] + 1)
        self.covered, self.seen = np.zeros((2, len(sheets), len(self.ages)), dtype=bool)
        for f, sheet in enumerate(self.sheets):
            columns = np.arange(sheet.values.shape[1]) + (sheet.ages or ages)[0] - ages[0]
            self.covered[f, columns], self.seen[f, columns] = True, (sheet.values > 0).any(axis=0)
        self.is_index = np.arange(len(sheets))[:, None] > 0
        self._taken: dict[str, set[str]] = {}

    def _matrix(self, key: str, default: Keys) -> Keys:
        each = f"a row for the catch and each index, and {default.shape[1]} columns"
        return self.config.keys(key, default, each)

    def _first_row(self, key: str, default: Keys) -> Keys:
        if self.config.count(key) == len(default):
            return self.config.keys(key, default)
        return self._matrix(key, np.tile(default, (len(self.names), 1)))[0]

    def _ages(self, where: Any) -> str:
        return f"{'age' if where.sum() == 1 else 'ages'} {year_list(self.ages[where])}"

    def _labels(self, kind: str, keys: Keys, names: Sequence[str]) -> list[list[str | None]]:
        """Name each key for the rows and ages that use it."""
        taken, found = self._taken.setdefault(kind, set()), dict[int, str]()
        for key in np.unique(keys[keys >= 0]).tolist():
            parts = [
                name if set(own) <= {key, -1} else f"{name} {self._ages(own == key)}"
                for name, own in zip(names, keys, strict=True)
                if key in own
            ]
            label = (" and ".join(parts) if len(parts) < 3 else f"{parts[0]} and others").strip()
            label = label or "all ages"
            while label in taken:
                label += " again"
            taken.add(found.setdefault(key, label))
        return [[found.get(key) for key in row] for row in keys.tolist()]

    def _numbers_sd(self) -> list[str] | None:
        keys = self.config.keys("keyVarLogN", np.sign(range(len(self.ages))), "one for each age")
        if (keys < 0).any():
            self.config.fail("keyVarLogN", "needs a key of 0 or more at every age.")
        older = np.r_[-1, np.where(keys[1:] == keys[0], -1, keys[1:])]
        first = "recruits and survival" if keys[0] in keys[1:] else "recruits"
        if keys[0] in keys[1:] and (older >= 0).any():
            older[older < 0] = keys[0]
        self._taken["sd"] = {first}
        (found,) = self._labels("sd", older[None], ["survival"])
        labels = [(key != keys[0] and own) or first for key, own in zip(keys, found, strict=True)]
        return None if labels == ["recruits"] + ["survival"] * (len(keys) - 1) else labels

    def _f_walk(self) -> tuple[Block, Any]:
        config = self.config
        states = self._first_row("keyLogFsta", _numbered(self.seen[:1], last_two_share=True)[0])
        used = list(dict.fromkeys(states[states >= 0].tolist()))
        if not used or sorted(used) != list(range(len(used))):
            config.fail("keyLogFsta", "must number its states from 0, with no gaps.")
        sd = self._first_row("keyVarF", np.zeros(len(self.ages), dtype=int))
        sd = np.array([sd[np.argmax(states == state)] if state >= 0 else -1 for state in states])
        if (lacking := (sd < 0) & (states >= 0)).any():
            config.fail("keyVarF", f"has no key for {self._ages(lacking)}, which has an F state.")
        names = [str(state) if state >= 0 else None for state in states]
        if used == sorted(used):  # Otherwise only their numbers can say which are neighbours.
            (names,) = self._labels("state", states[None], [""])
        walk = {
            "states": names,
            "sd": _short(self._labels("sd", sd[None], ["F"])[0]),
            "correlation": config.choices("corFlag", ["2"], CORRELATIONS)[0],
        }
        return walk, states >= 0

    def _multipliers(self) -> Block:
        config = self.config
        n = max(int(config.keys("noScaledYears", config.count("keyScaledYears"))), 0)
        if n == 0:
            return {}
        for key in ("keyScaledYears", "keyParScaledYA"):
            if key not in config or n > config.count(key):
                config.fail("noScaledYears", f"is {n}, which ${key} does not have.")
        years = config.keys("keyScaledYears", np.zeros(n), "as many as $noScaledYears")
        if len(set(years)) < n or years.min() < self.years[0] or years.max() > self.years[1]:
            span = f"{self.years[0]} to {self.years[1]}"
            config.fail("keyScaledYears", f"must be different years from {span}.")
        each = "a row for each scaled year, and a column for each age"
        keys = config.keys("keyParScaledYA", np.zeros((n, len(self.ages))), each)
        labels = self._labels("multiplier", keys, [str(year) for year in years])
        return {y: _short(own) for y, own in zip(years.tolist(), labels, strict=True) if any(own)}

    def _distances(self) -> list[list[str | None]]:
        """By fleet and age, the label of the distance from the age before."""
        config, gaps = self.config, self.covered[:, 1:] & self.covered[:, :-1]
        allowed = {"ID": "independent", "AR": "correlated between ages"}
        kinds = config.choices("obsCorStruct", ["ID"] * len(self.names), allowed)
        gaps &= np.array([kind != "independent" for kind in kinds])[:, None]
        keys = self._matrix("keyCorObs", np.full(gaps.shape, -1))
        for f in np.flatnonzero((gaps & (keys < 0)).any(axis=1)):
            config.fail(
                "keyCorObs",
                f"needs a key for each gap between the ages of '{self.names[f]}', whose errors "
                "are correlated. With no distance, two ages would have to err exactly alike.",
            )
        keys = np.c_[np.full(len(keys), -1), np.where(gaps, keys, -1)]
        return self._labels("distance", keys, self.names)

    def _plus_groups(self) -> Keys:
        usual = np.array([bool(s.ages and s.ages[1] == self.ages[-1]) for s in self.sheets])
        if self.config.count("maxAgePlusGroup") == 1:
            return np.r_[self.config.keys("maxAgePlusGroup", [1]), usual[1:]]
        return self.config.keys("maxAgePlusGroup", usual, "one for the catch and each index")

    def _mean_f(self, catch: Array, weight: Array) -> list[int]:
        # SAM's default is the middle half of the ages, weighted by mean weight and log catch.
        logs = np.log(np.where(catch > 0, catch, 1.0)).sum(axis=0)
        shares = np.maximum(logs, 0.0) * weight.sum(axis=0) + 1e-300
        young, old = (np.argmax(s.cumsum() >= s.sum() / 4) for s in (shares, shares[::-1]))
        first, last = self.config.keys("fbarRange", self.ages[[young, -1 - old]]).tolist()
        if not self.ages[0] <= first <= last <= self.ages[-1]:
            self.config.fail("fbarRange", f"must lie within {self._ages(self.ages >= 0)}.")
        return [first, last]

    def settings(self, catch: Array, weight: Array) -> Block:
        """The settings that the configuration gives, for this catch at age and its weights."""
        config, names, covered = self.config, self.names, self.covered.copy()
        numbers_sd, (walk, is_fished) = self._numbers_sd(), self._f_walk()
        covered[0] &= is_fished
        sd = np.where(covered, self._matrix("keyVarObs", _numbered(covered, by_age=False)), -1)
        for f in np.flatnonzero((lacking := self.seen & covered & (sd < 0)).any(axis=1)).tolist():
            config.fail("keyVarObs", f"has no key for {self._ages(lacking[f])} of '{names[f]}'.")
        covered &= self.is_index
        q = self._matrix("keyLogFpar", _numbered(covered, last_two_share=True))
        power = self._matrix("keyQpow", np.full(covered.shape, -1))
        labels = {
            "sd": self._labels("sd", sd, names),
            "q": self._labels("q", np.where(covered, q, -1), names),
            "power": self._labels("power", np.where(covered, power, -1), names),
            "distance": self._distances(),
        }
        usual = ["-1" if sheet.ages else "0" for sheet in self.sheets]
        treatments, is_plus = config.choices("keyBiomassTreat", usual, NO_AGES), self._plus_groups()

        def at_age(f: int, used: Any) -> Block:
            lists = {kind: np.array(own[f], object)[used].tolist() for kind, own in labels.items()}
            lists["distance"] = lists["distance"][1:]
            return {kind: _short(own) for kind, own in lists.items() if any(own)}

        surveys = {}
        for f, sheet in enumerate(self.sheets[1:], 1):
            if not sheet.ages:
                surveys[names[f]] = self._without_ages(f, at_age(f, covered[f]), treatments[f])
                continue
            own = at_age(f, covered[f])
            survey = {"timing": sheet.timing, "ages": sheet.ages, "at_age": own}
            own.setdefault("q", [None] * covered[f].sum())
            is_short = sheet.ages[1] < self.ages[-1]
            surveys[names[f]] = survey | ({"plus_group": bool(is_plus[f] > 0)} if is_short else {})

        fleet = at_age(0, self.ages >= 0) | {"multipliers": self._multipliers()}
        if isinstance(distance := fleet.get("distance"), list):
            # The fleet spans every age. Gaps outside its catches' ages have no effect.
            fleet["distance"] = [own or next(filter(None, distance)) for own in distance]
        (form,) = config.choices("stockRecruitmentModelCode", ["0"], RECRUITMENT)
        return {
            "plus_group": bool(is_plus[0] > 0),
            "recruitment": {"form": form},
            "random": ["recruits", "survival"],
            "numbers_sd": numbers_sd,
            "first_year": {"form": "random"},
            "fleets": {names[0]: {"at_age": fleet, "f_walk": walk}},
            "surveys": surveys,
            "mean_f": {"ages": self._mean_f(catch, weight)},
        }

    def _without_ages(self, f: int, labels: Block, treatment: str) -> Block:
        name = f"'{self.names[f]}', which has no ages"
        if not treatment:
            self.config.fail("keyBiomassTreat", f"must be 0 or 5 for {name}.")
        if "power" in labels:
            self.config.fail("keyQpow", f"is not supported for {name}. Set it to -1.")
        survey = {"unit": "weight", "timing": 0.0, "extra_sd": labels.get("sd", True)}
        survey |= {"shared_q": labels["q"]} if "q" in labels else {"q": 1.0}
        if treatment == "spawning biomass":
            return survey | {"spawners": True}
        return survey | {"selectivity": {"form": "fixed", "ages": self.ages.tolist()}}
