"""Which column of a table is the catch, where it may be counted or weighed."""

import re

from croaker_core.errors import InputError
from croaker_core.io.tables.table import Table

CATCH_NAMES = ("catch", "count", "number", "abundance", "cpue", "n", "fish", "croaker", "value")
_COUNTED = {"n", "no", "num", "number", "numbers", "count", "abundance", "individuals", "thousands"}
_WEIGHED = {"kg", "g", "t", "mt", "lb", "lbs", "pounds", "tonnes", "tons", "weight", "wt", "wgt"}
_WEIGHED |= {"biomass"}
_OF_CATCH = {"catch", "cpue", "landings", "landed", "harvest", "yield", "removals"}
_OF_SOMETHING_ELSE = {
    "tow",
    "haul",
    "station",
    "event",
    "cruise",
    "stratum",
    "vessel",
    "trip",
    "set",
}
_OF_SOMETHING_ELSE |= {"tows", "hauls", "sample", "id", "mean", "avg", "average", "door", "temp"}


def _words(name: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    spaced = re.sub(r"(per|/)[ _]?(tow|haul|set|trip)", "", spaced)
    return set(re.findall(r"[a-z]+", re.sub(r"(catch|total)(?=[nw])", r"\1 ", spaced)))


def _both(table: Table, names: list[str], mend: str) -> InputError:
    listed = " and ".join(f"'{name}'" for name in names[:8])
    return InputError(f"{table.name} has the catch as numbers and as weight: {listed}. {mend}.")


def catch_measure(table: Table, given: str | None) -> str:
    """Return a tow's catch: the column that is named plainly, or the only one like `croaker_n`."""
    if given is None:
        marks = _COUNTED | _WEIGHED - {"t"} | _OF_CATCH
        likely = [
            c for c in table.columns if _words(c) & marks and not _words(c) & _OF_SOMETHING_ELSE
        ]
        plain = table.find(*CATCH_NAMES, parameter="catch_column")
        likely = list(dict.fromkeys([*filter(None, [plain]), *likely]))
        if 0 < sum(bool(_words(name) & _WEIGHED) for name in likely) < len(likely):
            raise _both(table, likely, "Name the one to use in catch_column")
        if plain or len(likely) == 1:
            return likely[0]
    return table.require(*CATCH_NAMES, given=given, parameter="catch_column")


def is_catch(name: str) -> bool:
    """Return whether a header is that of a fishery's catch, counted or weighed, and no rate."""
    words = _words(name) | {"per"} if re.search(r"(?i)per|/|cpue", name) else _words(name)
    return bool(words & _OF_CATCH) and words <= _OF_CATCH | _COUNTED | _WEIGHED | {"in", "total"}


def refuse_two_measures(table: Table, chosen: str, mend: str) -> None:
    """Refuse a yearly table whose `chosen` catch stands beside the same in another measure."""
    stem = _words(chosen) & _OF_CATCH
    same = [c for c in table.columns if c == chosen or is_catch(c) and _words(c) & stem]
    if any(_words(name) & _COUNTED for name in same) and len(same) > 1:
        raise _both(table, same, mend)
