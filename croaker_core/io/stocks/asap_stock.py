"""Express an ASAP 3 file as a stock: settings and tables for the one engine."""

import re
from math import exp
from typing import Any

import numpy as np

from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.data import Array, Composition, Series, Stock
from croaker_core.assessment.stock.settings import FORMAT_VERSION
from croaker_core.io.stocks.asap_file import AsapFile
from croaker_core.io.stocks.gaps import filled

PHASES = (
    "first_f",
    "f_steps",
    "recruitment",
    "first_numbers",
    "q",
    "q_steps",
    "scale",
    "steepness",
)
UNITS = {1: "weight", 2: "numbers"}
FORMS = {1: "by_age", 2: "logistic", 3: "double_logistic"}
LIMBS = ("rise_at", "rise_width", "fall_at", "fall_width")
MISSING_CV = 100.0
LAST_PHASE = 1000
Block = dict[str, Any]


def _cv(given: Any) -> Any:
    return np.where(np.asarray(given) > 0, given, MISSING_CV)


def _keys(labels: list[str]) -> list[str]:
    """Distinct names of letters, digits and underscores, which are safe in any table."""
    keys: list[str] = []
    for label in labels:
        key = re.sub(r"[\W_]+", "_", label).strip("_")[:60]
        reserved = re.fullmatch(
            r"(block|idle)_?\d+|\d.*|na|nan|null|none|n_a|total|sum|mean|average|", key.lower()
        )
        key = f"series_{key}".strip("_") if reserved or key in (*FORMS.values(), "fixed") else key
        while key.replace("_", "").lower() in (k.replace("_", "").lower() for k in keys):
            key += "_2"
        keys.append(key)
    return keys


class _Translator:
    def __init__(self, file: AsapFile) -> None:
        self.file = file
        self.years = int(file["first_year"]) + np.arange(int(file["years"]))
        self.n_ages, self.n_fleets = int(file["ages"]), int(file["fleets"])
        self.used: list[int] = np.flatnonzero(file["used"] == 1).tolist()
        self.phase = dict(zip(PHASES, np.minimum(file["phases"], LAST_PHASE).tolist(), strict=True))
        self.notes = list(file.notes)
        self.weights: dict[str, Array] = {}
        self.idle_curves: dict[str, Block] = {}
        labels = [f"Fleet {g + 1}" for g in range(self.n_fleets)]
        labels += [f"Index {i + 1}" for i in range(int(file["indices"]))]
        if len(file.labels) == len(labels):
            labels = [given or plain for given, plain in zip(file.labels, labels, strict=True)]
        elif file.labels:
            self.notes.append(
                f"The file has {len(file.labels)} names for {len(labels)} fleets and indices, so "
                "they are numbered instead."
            )
        self.labels, self.keys = labels, _keys(labels)

    def only(self, key: str, *at: Any) -> Any:
        """A mask of the values at one place of a section."""
        mask = np.zeros(np.shape(self.file[key]), dtype=bool)
        mask[at] = True
        return mask

    def weight_table(self, pointer: int, needed: Any = True, named: bool = False) -> str | None:
        """The name of a weight table, or None for that of 1 January unless it must be `named`.

        Missing-value codes are allowed in the years and ages that are not `needed`.
        """
        file = self.file
        negative = self.only("weights", pointer - 1) & (file["weights"] < 0) & needed
        file.refuse("weights", negative, "is negative. Give a weight of 0 or more.")
        if pointer == file["pointers"][-1] and not named:
            return None
        given = file["weights"][pointer - 1]
        self.weights[f"table_{pointer}"] = filled(np.where(given < 0, np.nan, given))
        return f"table_{pointer}"

    def in_range(self, prefix: str, k: int) -> Any:
        ages, file = np.arange(self.n_ages) + 1, self.file
        return (ages >= file[f"{prefix}youngest"][k]) & (ages <= file[f"{prefix}oldest"][k])

    def started(self, key: str, bounds: tuple[float, float] | None, *at: int) -> Block:
        """A parameter from its start, phase, lambda and CV, which are in four sections."""
        file = self.file
        file.refuse(key, self.only(key, *at) & (file[key] <= 0), "must be above 0.")
        penalty = (float(file[f"{key}_{part}"][at]) for part in ("lambda", "cv"))
        block = _parameter(float(file[key][at]), self.phase[key], *penalty)
        return block | (
            {"lower": bounds[0], "upper": bounds[1]} if bounds and "phase" in block else {}
        )

    def steps(self, key: str, k: int) -> Block:
        if self.phase[key] < 1:
            return {"estimate": False}
        emphasis, cv = float(self.file[f"{key}_lambda"][k]), float(_cv(self.file[f"{key}_cv"][k]))
        return {"phase": self.phase[key]} | ({"cv": cv, "emphasis": emphasis} if emphasis else {})

    def curve(self, key: str, k: int, form: int) -> Block:
        a, table = self.n_ages, self.file[key]
        rows = {1: range(a), 2: range(a, a + 2), 3: range(a + 2, a + 6)}[form]
        start, phase, emphasis = self.only(key, k, rows, 0), table[:, :, 1:2], table[:, :, 2:3]
        self.file.refuse(key, self.only(key, k, rows, 2) & (table < 0), "is a negative lambda.")
        penalised = start & (phase >= 1) & (emphasis > 0) & (table <= 0)
        self.file.refuse(key, penalised, "has a lambda, so it must start above 0.")
        positive = self.only(key, k, rows[1::2], 0) & (phase < 1) & (table <= 0)
        bad = start & (table < 0) if form == 1 else positive
        self.file.refuse(key, bad, "cannot be a selectivity or the width of its slope.")
        values = [
            _parameter(v, int(min(p, LAST_PHASE)), w, cv) for v, p, w, cv in table[k, rows].tolist()
        ]
        return {"form": FORMS[form]} | (
            {"values": values} if form == 1 else dict(zip(LIMBS, values, strict=False))
        )

    def age_range(self, prefix: str, k: int) -> tuple[int, int] | None:
        file, key = self.file, f"{prefix}oldest"
        youngest, oldest = int(file[f"{prefix}youngest"][k]), int(file[key][k])
        file.refuse(key, self.only(key, k) & (oldest < youngest), "is below the youngest age.")
        return None if (youngest, oldest) == (1, self.n_ages) else (youngest, oldest)

    def fleet(self, g: int) -> Block:
        file = self.file
        blocks = file["block"].reshape(self.n_fleets, -1)[g]
        changes = np.flatnonzero(np.diff(blocks, prepend=0))
        landed, discarded = file["pointers"][2 * g : 2 * g + 2]
        caught, dumped = (file[kind][g, :, -1:] > 0 for kind in ("catches", "discards"))
        differs = self.has_discards(g) and discarded != landed
        return {
            "label": self.labels[g],
            "selectivity": [
                {"from_year": int(self.years[y]), "same_as": f"block_{blocks[y]}"} for y in changes
            ],
            "ages": self.age_range("", g),
            "weights": self.weight_table(landed, caught & self.in_range("", g)),
            "discard_weights": self.weight_table(
                discarded, (caught | dumped) & (file["released"][g] > 0), named=True
            )
            if differs
            else None,
            "release_mortality": float(file["release_mortality"][g]),
            "directed": bool(file["directed"][g] == 1),
            "first_f": self.started("first_f", (exp(-15), exp(2)), g),
            "f_steps": self.steps("f_steps", g),
            "emphasis": {
                "total": float(file["catches_lambda"][g]),
                "discards": float(file["discards_lambda"][g]),
            },
        }

    def survey(self, i: int) -> Block:
        file, month, lender = self.file, float(self.file["month"][i]), self.file["lender"][i]
        own = self.curve("index_curves", i, int(file["index_form"][i]))
        label = self.labels[self.n_fleets + i]
        if -1 < month < 1:
            self.notes.append(
                f"{label} has month {month:g}, though January is 1. As in ASAP, its fish are "
                f"counted {1 - month:g} month before the year starts, by running that year's "
                "mortality backwards. Write 1 for 1 January."
            )
        if lender > 0 and _estimates(own):
            self.idle_curves[f"idle_{i + 1}"] = own
            self.notes.append(
                f"{label} borrows a fleet's selectivity, so its own selectivity parameters, which "
                "the file sets to be estimated, have no effect on the stock."
            )
        observed = np.isfinite(self.index(i).total)[:, None] & self.in_range("index_", i)
        by_weight = 1 in (file["unit"][i], file["composition_unit"][i])
        return {
            "label": label,
            "selectivity": self.keys[lender - 1] if lender > 0 else own,
            "unit": UNITS[file["unit"][i]],
            "composition_unit": UNITS[file["composition_unit"][i]],
            "weights": self.weight_table(file["index_weights"][i], observed) if by_weight else None,
            "ages": self.age_range("index_", i),
            "q": self.started("q", (exp(-30), exp(5)), i),
            "q_steps": self.steps("q_steps", i) if self.phase["q_steps"] >= 1 else None,
            "emphasis": {"total": float(file["index_lambda"][i])},
        } | ({"averaged_over_year": True} if month == -1 else {"timing": (month - 1) / 12})

    def first_year(self) -> Block:
        file, phase = self.file, self.phase["first_numbers"]
        emphasis, towards_values = (
            float(file["first_numbers_lambda"]),
            file["first_numbers_target"] == 2,
        )
        needed = (np.arange(self.n_ages) > 0) | (towards_values and emphasis > 0)
        file.refuse("first_numbers", needed & (file["first_numbers"] <= 0), "must be above 0.")
        room = {"lower": exp(-15), "upper": exp(15)} if phase >= 1 else {}
        numbers = [
            _parameter(n or 1.0, phase) | {key: (n or 1.0) * by for key, by in room.items()}
            for n in file["first_numbers"].tolist()
        ]
        penalty = {
            "cv": float(_cv(file["first_numbers_cv"])),
            "emphasis": emphasis,
            "towards": "values" if towards_values else "equilibrium",
        }
        return {
            "form": "free_above_recruits",
            "numbers": numbers,
            "penalty": penalty if emphasis else None,
        }

    def settings(self) -> Block:
        file, g = self.file, self.n_fleets
        file.refuse(
            "ignore_starts",
            file["ignore_starts"] != 0,
            "asks to ignore the starting values, an option that is not supported. Set it to 0.",
        )
        file.refuse("steepness", file["steepness"] <= 0.2, "must be above 0.2.")
        file.refuse("f_ceiling", file["f_ceiling"] <= 0, "must be above 0.")
        in_plus_group = self.only("m", slice(None), -1)
        file.refuse("m", in_plus_group & (file["m"] == 0), "must be above 0 in the plus group.")
        mean_f_ages = file["mean_f_ages"]
        file.refuse("mean_f_ages", mean_f_ages < mean_f_ages[0], "is below the youngest age.")
        self.weight_table(file["pointers"][-1])
        surveys = {self.keys[g + i]: self.survey(i) for i in self.used}
        is_fecundity = bool(file["is_fecundity"] == 1)
        return {
            "format_version": FORMAT_VERSION,
            "name": file.stock_name,
            "source": f"ASAP 3 file {file.name}" + (f": {file.title}" if file.title else ""),
            "years": (int(self.years[0]), int(self.years[-1])),
            "ages": (1, self.n_ages),
            "units": {"biomass": "catch units", "numbers": "model units"},
            "biology": {
                "spawning_time": float(file["spawning_time"]),
                "maturity_is_fecundity": is_fecundity,
                "spawning_weights": None
                if is_fecundity
                else self.weight_table(file["pointers"][-2]),
            },
            "recruitment": {
                "steepness": self.started("steepness", None),
                "r0" if file["scale_is_r0"] else "ssb0": self.started("scale", (exp(-1), exp(200))),
                "emphasis": float(file["recruitment_lambda"]),
                "estimate_deviations": self.phase["recruitment"] >= 1,
                "phase": self.phase["recruitment"] if self.phase["recruitment"] >= 1 else None,
                "sum_to_zero": True,
            },
            "first_year": self.first_year(),
            "curves": {
                f"block_{b + 1}": self.curve("curves", b, form)
                for b, form in enumerate(file["form"].tolist())
            }
            | self.idle_curves,
            "fleets": {self.keys[k]: self.fleet(k) for k in range(g)},
            "surveys": surveys,
            "mean_f": {
                "ages": mean_f_ages.tolist(),
                "weighting": ("none", "numbers", "biomass")[file["mean_f_weighting"] - 1],
            },
            "reference_points": {
                "pattern": "recent_f",
                "years": 1,
                "hold_undirected": True,
                "yield_weights": self.weight_table(file["pointers"][-4], False, named=True),
            },
            "asap": {
                "likelihood_constants": bool(file["constants"] == 1),
                "f_ceiling": float(file["f_ceiling"]),
            },
        }

    def has_discards(self, g: int) -> bool:
        file = self.file
        observed = (file["discards"][g] > 0).any() or (file["discards_size"][:, g] > 0).any()
        return bool(observed or file["discards_lambda"][g] or file["released"][g].any())

    def removals(self, kind: str, g: int) -> Series:
        file, table = self.file, self.file[kind][g]
        total = table[:, -1]
        if file[f"{kind}_lambda"][g]:
            negative = self.only(kind, g, slice(None), -1) & (file[kind] < 0)
            file.refuse(kind, negative, "is a negative total, which ASAP cannot fit. Write 0.")
        size = np.maximum(file[f"{kind}_size"][:, g], 0.0)
        values = (
            self.composition(kind, g, slice(0, -1), (total > 0) & (size > 0), "")
            * (total > 0)[:, None]
        )
        ages = Composition(values, size) if size.any() else None
        return Series(np.where(total >= 0, total, np.nan), _cv(file[f"{kind}_cv"][:, g]), ages)

    def composition(self, key: str, k: int, columns: slice, fitted: Any, prefix: str) -> Array:
        """Values at age. A row of missing-value codes is no sample; a stray negative is refused."""
        file, values = self.file, self.file[key][k, :, columns]
        in_range = self.in_range(prefix, k)
        bad = np.zeros(file[key].shape, dtype=bool)
        sampled = fitted & ((values * in_range).sum(axis=1) > 0)
        bad[k, :, columns] = (values < 0) & in_range & sampled[:, None]
        file.refuse(key, bad, "is negative in a composition that is fitted. Write 0.")
        return np.maximum(values, 0.0) * (sampled | ~fitted)[:, None]

    def index(self, i: int) -> Series:
        file, table = self.file, self.file["index"][i]
        rows = np.flatnonzero(table[:, 1] > 0)
        y = table[rows, 0].astype(int) - self.years[0]
        repeats = self.only("index", i, rows[1:][np.diff(y) <= 0], 0)
        file.refuse(
            "index",
            repeats,
            "does not follow the year above it: "
            "repeated or unordered years of an index are not supported.",
        )
        total, cv = np.full((2, len(self.years)), np.nan)
        total[y], cv[y] = table[rows, 1], _cv(table[rows, 2])
        fitted = (table[:, 1] > 0) & (table[:, -1] > 0) & (file["fit_ages"][i] == 1)
        if not fitted.any():
            return Series(total, cv)
        ages = Composition(np.zeros((len(total), self.n_ages)), np.zeros(len(total)))
        ages.values[y] = self.composition("index", i, slice(3, -1), fitted, "index_")[rows]
        ages.sample_size[y] = np.maximum(table[rows, -1], 0.0)
        return Series(total, cv, ages)

    def left_to_other_chapters(self) -> list[str]:
        file = self.file
        unused = [self.labels[self.n_fleets + i] for i in np.flatnonzero(file["used"] != 1)]
        cases = {
            f"The file switches off, and so the fit leaves out: {', '.join(unused)}.": unused,
            "The file's projections (sections 59 to 62) are not run; they do not affect the fit. "
            "The stock_status chapter makes projections.": file["project"] == 1,
            "The file's MCMC (sections 63 and 64) is not run; it does not affect the fit. The "
            "diagnostics chapter offers MCMC.": file["mcmc"][0] == 1,
            "The file's request for an R data file (section 65) is not met; results are written "
            "as JSON and CSV.": file["r_file"] == 1,
        }
        return [note for note, applies in cases.items() if applies]


def _parameter(value: float, phase: int, emphasis: float = 0.0, cv: float = 0.0) -> Block:
    if phase < 1:
        return {"value": value, "estimate": False}
    prior = {"prior": {"cv": float(_cv(cv)), "emphasis": emphasis}} if emphasis else {}
    return {"value": value, "phase": phase} | prior


def _estimates(curve: Block) -> bool:
    return any("phase" in p for p in curve.get("values") or [curve.get(limb, {}) for limb in LIMBS])


def asap_stock(file: AsapFile) -> Stock:
    """Return the stock that a parsed file describes."""
    source = _Translator(file)
    settings = parse_settings(source.settings(), f"{file.name}, read as a stock")
    fleets = dict(enumerate(settings.fleets))
    return Stock(
        settings=settings,
        natural_mortality=file["m"],
        maturity=file["maturity"],
        weight=file["weights"][file["pointers"][-1] - 1],
        catches={name: source.removals("catches", g) for g, name in fleets.items()},
        indices={
            name: source.index(i) for i, name in zip(source.used, settings.surveys, strict=True)
        },
        discards={
            name: source.removals("discards", g)
            for g, name in fleets.items()
            if source.has_discards(g)
        },
        weights=source.weights,
        released={
            name: file["released"][g] for g, name in fleets.items() if file["released"][g].any()
        },
        recruitment_cv=_cv(file["recruitment_cv"]),
        notes=(*source.notes, *source.left_to_other_chapters()),
    )
