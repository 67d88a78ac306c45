"""Whether a table holds one population."""

import re
from collections.abc import Iterable

import pandas as pd

from croaker_core.errors import InputError
from croaker_core.io.tables.fish import Fish
from croaker_core.io.tables.header import squash

_SPECIES = re.compile(
    r"(fish)?(species|specie|spp?|spec|spc|taxon|taxa|especies?|espece|art|fischart|soort)"
    r"(common|scientific|latin)?(name|code|cd|id|abbr)?"
    r"|(common|com|scientific|sci|latin|fish)name\w*|(valid)?aphia(id)?|svspp"
)
_KINDS_OF_FISH = re.compile(
    r"(.* )?(bass|bluegill|bream|carp|catfish|charr?|chub|cod|crappie|dace|darter|drum|eel|flounder"
    r"|grouper|haddock|hake|herring|mackerel|minnow|mullet|perch|pike|plaice|pollock|roach|rockfish"
    r"|salmon|sardine|shad|shark|shiner|smelt|snapper|sole|sprat|sucker|sunfish|trout|tuna|walleye"
    r"|whitefish|whiting|zander|sauger|burbot|cisco|grayling|halibut|saithe|pollack|anchovy|turbot"
    r"|bullhead|pumpkinseed|muskellunge|sturgeon|sculpin|goby|tilapia|tench|rudd|ruffe|alewife|dab)"
)
_BINOMIAL = re.compile(
    r"([A-Z][a-z]{2,}(us|a|o|[iey]s|on|um|x|ops)|Sander|Scomber|[A-Z]\.)[ _]"
    r"[a-z]{2,}(us|is|a|um|i|ae|[ae]ns|x|o|ss|ar|es)"
)
_PLACES = re.compile(
    r"lake|river|stream|waterbody|loc|location|site|area|region|stock|population|era"
)


def _labels(fish: Fish, header: str) -> pd.Series:
    """Each row's label, spelled as it first is, whatever its case and spacing."""
    codes, labels = pd.factorize(fish.table.text(header))
    first: dict[str, str | None] = {"": None}
    return pd.Series([first.setdefault(squash(label), label) for label in labels]).iloc[codes]


def _holds_species(fish: Fish, header: str) -> bool:
    name = squash(header)
    if _SPECIES.fullmatch(name) and name != "fishname":
        return True
    labels = fish.table.distinct(header, most=200)
    kinds = {label.lower() for label in labels if _KINDS_OF_FISH.fullmatch(label.lower())}
    kinds |= {label.lower() for label in labels if _BINOMIAL.fullmatch(label)}
    is_about_others = re.search("prey|diet|bait|target|stomach|pred", name) or _PLACES.search(name)
    return len(kinds) >= max(2, len(labels) / 2) and not is_about_others


def settle_population(fish: Fish, selected: Iterable[str], can_group: bool) -> bool:
    """Refuse to pool species unasked, and say what is pooled. Return whether groups are species.

    `selected` names the columns of `where`. Listing several species there asks for them pooled.
    """
    table, group = fish.table, fish.columns.get("group")
    species = {c: _labels(fish, c) for c in table.columns if _holds_species(fish, c)}
    asked = any(table.find(str(name)) in species for name in selected)
    said, apart = "One, as far as the table shows.", False
    for header, labels in species.items():
        names = list(labels.value_counts().index)
        listed = ", ".join(name[:40] for name in names[:10]) + ", ..." * (len(names) > 10)
        if len(names) == 1:
            said = f"One species, {listed}."
        elif len(names) > 1:
            if group and labels.groupby(fish.data["group"].to_numpy()).nunique().max() == 1:
                said, apart = f"{len(names)} species, which are kept apart: {listed}.", True
            elif asked:
                said = f"{len(names)} species, pooled as the parameter where asks: {listed}."
            else:
                raise InputError(
                    f"{table.name} holds {len(names)} species in '{header}' ({listed}), and one "
                    f"answer for them all would fit none. Choose one with where, as in "
                    f"{{{header}: {names[0]}}}"
                    + f", or compare them by setting group_column to '{header}'" * can_group
                    + "."
                )
            break
    places = [c for c in fish.unread if _PLACES.fullmatch(squash(c)) or squash(c) == "year"]
    places += [fish.columns["year"]] if fish.columns.get("year", "").lower() == "year" else []
    pooled = [
        f"'{c}' ({n})" for c in places if (n := _labels(fish, c).nunique()) > 1 and c != group
    ]
    if pooled:
        said += f" Fish are pooled over {' and '.join(pooled)}; the parameter where selects some."
    if group and not apart:
        said += f" The groups in '{group}' are compared."
    fish.meaning["Population"] = said
    return apart
