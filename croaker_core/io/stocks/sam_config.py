"""Read SAM's `model.cfg`, and fill what it leaves out with SAM's defaults."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from croaker_core.errors import InputError
from croaker_core.io.stocks.text import read_text

Keys = NDArray[np.int_]
MAX_MB = 2
SUPPORTED = (
    *("minAge", "maxAge", "maxAgePlusGroup", "keyLogFsta", "corFlag", "keyLogFpar", "keyQpow"),
    *("keyVarF", "keyVarLogN", "keyVarObs", "obsCorStruct", "keyCorObs", "fbarRange"),
    *("stockRecruitmentModelCode", "noScaledYears", "keyScaledYears", "keyParScaledYA"),
    "keyBiomassTreat",
)
_NONE = ("NA", "-1")
OFF: dict[str, tuple[str, ...]] = {
    "obsLikelihoodFlag": ("LN",),
    "constRecBreaks": (),
    "predVarObsLink": _NONE,
    "keyXtraSd": (),
    "seasonTimes": ("0", "1"),
    "isFishingSeason": ("1",),
    **dict.fromkeys(("fixVarToWeight", "fracMixF", "fracMixN", "fracMixObs"), ("0",)),
    **dict.fromkeys(("stockWeightModel", "catchWeightModel", "matureModel"), ("0",)),
    **dict.fromkeys(("mortalityModel", "logNMeanAssumption", "initState"), ("0",)),
}
"""Options that are not supported, with the values that switch each off."""
IDLE = (
    *("hockeyStickCurve", "keyMatureMean", "keyMortalityMean", "keyMortalityObsVar"),
    *("keyStockWeightMean", "keyStockWeightObsVar", "keyCatchWeightMean", "keyCatchWeightObsVar"),
)
"""These matter only to an option that is refused if it is on."""


def _plain(word: str) -> str:
    """One spelling for each value: no quotes, capitals, and whole numbers without a point."""
    word = word.strip("\"'\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}").upper()
    try:
        return str(int(float(word))) if float(word).is_integer() else word
    except ValueError:
        return {"FALSE": "0", "TRUE": "1"}.get(word, word)


class SamConfig:
    """The options in a file, or none. Each method checks one and returns it, or its default."""

    def __init__(self, path: Path | None, notes: list[str]) -> None:
        self.name = path.name if path else "SAM's defaults"
        self._values: dict[str, list[str]] = {}
        self._lines: dict[str, int] = {}
        if path:
            self._parse(read_text(path, MAX_MB, notes))
            self._refuse_unsupported(notes)
            if missing := [key for key in SUPPORTED if key not in self]:
                notes.append(f"{self.name} leaves out {', '.join(missing)}; SAM's defaults apply.")

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def _parse(self, text: str) -> None:
        spelling, key = {name.lower(): name for name in (*SUPPORTED, *OFF, *IDLE)}, None
        for n, line in enumerate(text.splitlines(), 1):
            words = line.partition("#")[0].replace(",", " ").replace(";", " ").split()
            if words and words[0].startswith("$"):
                given = words.pop(0)[1:]
                if (key := spelling.get(given.lower(), given)) in self:
                    raise InputError(f"{self.name}, line {n}: ${key} is given twice. Keep one.")
                self._values[key], self._lines[key] = [], n
            if key:
                self._values[key] += map(_plain, words)
        if not self._values:
            raise InputError(
                f"{self.name}, line 1: there is no option such as $minAge. Save the configuration "
                "with SAM's saveConf, or remove the file to use SAM's defaults."
            )

    def _refuse_unsupported(self, notes: list[str]) -> None:
        for key, values in self._values.items():
            if key in SUPPORTED or key in IDLE:
                continue
            if key not in OFF and (close := get_close_matches(key, SUPPORTED, 1, 0.9)):
                self.fail(key, f"is not an option. Did you mean ${close[0]}?")
            off = OFF.get(key, _NONE if key.startswith("key") else ("0", *_NONE))
            if set(values).difference(off):
                mend = f"Set it to {off[0]}" if off else "Leave it empty"
                self.fail(key, f"is switched on, and is not supported. {mend}, or fit it in SAM.")
            if key not in OFF:
                notes.append(f"{self.name}: ${key} is not known, and is taken to be switched off.")

    def fail(self, key: str, why: str) -> NoReturn:
        """Raise an error about an option, with its line."""
        place = f"{self.name}, line {self._lines[key]}" if key in self else self.name
        raise InputError(f"{place}: ${key} {why}")

    def count(self, key: str) -> int:
        """How many values an option has."""
        return len(self._values.get(key, ()))

    def _sized(self, key: str, size: int, each: str) -> list[str]:
        if self.count(key) != size:
            self.fail(key, f"has {self.count(key)} values, and needs {size}{each}.")
        return self._values[key]

    def keys(self, key: str, default: Any, each: str = "") -> Keys:
        """Whole numbers in the shape of `default`. NA, like any negative number, is -1."""
        default = np.asarray(default, dtype=int)
        if key not in self:
            return default
        words = self._sized(key, default.size, each and f": {each}")
        for word in words:
            if word != "NA" and not (word.removeprefix("-").isdecimal() and len(word) < 8):
                self.fail(key, f"holds '{word[:30]}', which is not a whole number.")
        numbers = [-1 if word == "NA" else max(int(word), -1) for word in words]
        return np.array(numbers, dtype=int).reshape(default.shape)

    def choices(self, key: str, default: Sequence[str], allowed: dict[str, str]) -> list[str]:
        """The meanings of an option's values, of which there are as many as in `default`."""
        given = self._sized(key, len(default), "") if key in self else default
        for word in given:
            if word not in allowed:
                known = ", ".join(f"{code} ({what})" for code, what in allowed.items() if what)
                self.fail(key, f"is {word[:30]}, which is not supported. It may be {known}.")
        return [allowed[word] for word in given]
