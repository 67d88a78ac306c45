"""Compare what the library computes with what the sources printed."""

import csv
import json
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, SupportsFloat

from croaker_core import _jax
from croaker_core.errors import CroakerWarning, InputError, MissingEngineError, suggest

__all__ = ["Check", "Difference", "Gap", "compare", "list_gaps", "run_checks"]

_FOLDER = Path(__file__).parent / "checks"

Kind = Literal["model", "arithmetic"]
Cause = Literal["source", "convention", "inputs", "rounding", "optimum", "unknown"]


@dataclass(frozen=True)
class Difference:
    """Why a published figure does not reproduce.

    `conclusion` says which of the source's conclusions changes; None if none does. The computed
    value must stay within `rtol` (relative) of the value pinned for it. The `cause` is a
    slip in the `source`, another `convention`, `inputs` that were not printed, `rounding`, another
    `optimum` of the same fit, or `unknown`. It is `inferred` if the figures point to it but the
    source does not show it.
    """

    reason: str
    conclusion: str | None = None
    rtol: float = 1e-4
    cause: Cause = "unknown"
    inferred: bool = False


@dataclass(frozen=True)
class Gap:
    """A published table or figure that cannot be recomputed, and why."""

    source: str
    table: str
    reason: str


@dataclass(frozen=True)
class Check:
    """A published figure beside its recomputed value.

    Its `kind` is ``model`` if it tests a model or a method, and ``arithmetic`` if it tests only
    that the source's own numbers add up. `otherwise` is the value computed in another way, and the
    words for that way. It is evidence for a cause, and does not count towards the status.
    """

    source: str
    table: str
    quantity: str
    printed: str
    computed: float | None
    tolerance: float
    because: str | None = None
    differs: Difference | None = None
    pinned: float | None = None
    chapter: str = ""
    kind: Kind = "model"
    otherwise: tuple[str, float] | None = None

    @property
    def published(self) -> float:
        """The printed value as a number."""
        return float(_decimal(self.printed))

    @property
    def agrees(self) -> bool:
        """Whether the computed value is within the tolerance of the published one."""
        if self.computed is None:
            return False
        return abs(self.computed - self.published) <= self.tolerance * (1 + 1e-9)

    @property
    def status(self) -> str:
        """``reproduced``; ``differs``, if explained and equal to its pin; else ``failed``."""
        if self.agrees:
            return "reproduced"
        if self.differs is None or self.pinned is None:
            return "failed"
        if self.computed is None:
            return "differs" if math.isnan(self.pinned) else "failed"
        held = math.isclose(self.computed, self.pinned, rel_tol=self.differs.rtol, abs_tol=1e-12)
        return "differs" if held else "failed"

    def as_dict(self) -> dict[str, Any]:
        """Return the check as ``croaker verify --json`` prints it."""
        names = "source table quantity published computed tolerance status printed chapter kind"
        record = {name: getattr(self, name) for name in names.split()}
        if self.because:
            record["tolerance_reason"] = self.because
        if self.otherwise and math.isfinite(self.otherwise[1]):
            record["otherwise"] = {"how": self.otherwise[0], "computed": float(self.otherwise[1])}
        if self.differs and self.status == "differs":
            record |= {"cause": self.differs.cause, "inferred": self.differs.inferred}
            record["reason"] = self.differs.reason
            record["changes_conclusion"] = self.differs.conclusion is not None
            record["conclusion"] = self.differs.conclusion
        return record


def _decimal(printed: str) -> Decimal:
    return Decimal(printed.strip().replace(",", "").replace("−", "-").removesuffix("%"))


def compare(
    source: str,
    table: str,
    quantity: str,
    published: str,
    computed: SupportsFloat | None,
    *,
    tolerance: float | None = None,
    because: str | None = None,
    differs: Difference | None = None,
    kind: Kind = "model",
    otherwise: tuple[str, float] | None = None,
) -> Check:
    """Set a computed value beside a published one.

    `published` is the text as printed, and the tolerance is half of its last digit. Any other
    `tolerance` (absolute) needs its reason in `because`, such as inputs that were printed rounded.
    `kind` and `otherwise` are as in `Check`.
    """
    if not isinstance(published, str):
        raise TypeError(f"{quantity}: give the published value as printed, in a string")
    if tolerance is None:
        tolerance = float(Decimal(5).scaleb(int(_decimal(published).as_tuple().exponent) - 1))
    elif not because:
        raise TypeError(f"{quantity}: a tolerance of its own needs `because`")
    value = None if computed is None or not math.isfinite(computed) else float(computed)
    found = (published.strip(), value, float(tolerance), because, differs)
    return Check(source, table, quantity, *found, kind=kind, otherwise=otherwise)


def arithmetic(checks: Iterable[Check]) -> Iterator[Check]:
    """Mark checks as testing only that a source's own numbers add up."""
    return (replace(check, kind="arithmetic") for check in checks)


def _chapters(chapter: str | None) -> list[str]:
    known = sorted(path.stem for path in _FOLDER.glob("[!_]*.py"))
    if chapter is not None and chapter not in known:
        raise InputError(f"There are no checks for '{chapter}'. {suggest(chapter, known)}")
    return known if chapter is None else [chapter]


def _pins(chapter: str) -> dict[tuple[str, ...], float]:
    path = _FOLDER / "pins" / f"{chapter}.csv"
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {tuple(row[:3]): float(row[3]) for row in list(csv.reader(file))[1:]}


def run_checks(chapter: str | None = None) -> list[Check]:
    """Recompute the published figures of one chapter, or of all.

    Without JAX, all means those that do not need it, and a warning names the others.
    """
    if chapter is not None:
        return _checks_of(*_chapters(chapter))
    found, left_out, reason = _that_can_run(_chapters(None))
    if left_out:
        message = f"The figures of {', '.join(left_out)} are not checked. {reason}"
        warnings.warn(message, CroakerWarning, stacklevel=2)
    return [check for checks in found.values() for check in checks]


def _checks_of(name: str) -> list[Check]:
    pins = _pins(name)
    with warnings.catch_warnings(action="ignore", category=CroakerWarning), _jax.explained():
        return [
            replace(c, pinned=pins.get((c.source, c.table, c.quantity)), chapter=name)
            for c in import_module(f"{__package__}.checks.{name}").checks()
        ]


def _that_can_run(names: list[str]) -> tuple[dict[str, list[Check]], list[str], str]:
    """Return the checks by chapter, the chapters that lack the engine, and what they need."""
    found, reason = {}, ""
    for name in names:
        try:
            found[name] = _checks_of(name)
        except MissingEngineError as error:
            reason = str(error)
    return found, [name for name in names if name not in found], reason


def list_gaps(chapter: str | None = None) -> list[Gap]:
    """List what the sources print but cannot be recomputed, for one chapter or for all."""
    modules = (import_module(f"{__package__}.checks.{name}") for name in _chapters(chapter))
    return [gap for module in modules for gap in getattr(module, "GAPS", ())]


def write_record(path: str, chapters: str) -> None:
    """Write the checks and gaps of some chapters (a JSON list, or null for all) as JSON."""
    wanted = json.loads(chapters)
    names = [name for name in _chapters(None) if wanted is None or name in wanted]
    found = _that_can_run(names)[0]
    record = {
        "checks": [check.as_dict() for checks in found.values() for check in checks],
        "gaps": [asdict(gap) for name in found for gap in list_gaps(name)],
    }
    Path(path).write_text(json.dumps(record), encoding="utf-8")


def write_pins(chapter: str) -> None:
    """Record the computed value of each of a chapter's checks that has a `Difference`."""
    rows = [
        [c.source, c.table, c.quantity, "nan" if c.computed is None else f"{c.computed:.8g}"]
        for c in run_checks(chapter)
        if c.differs and not c.agrees
    ]
    path = _FOLDER / "pins" / f"{chapter}.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        header = ["source", "table", "quantity", "computed"]
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
