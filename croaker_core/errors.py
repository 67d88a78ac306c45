"""The library's errors and warnings."""

from collections.abc import Iterable
from difflib import get_close_matches

__all__ = ["ConvergenceWarning", "CroakerWarning", "DataWarning", "InputError"]


class InputError(ValueError):
    """Input that the user can mend. The message names the file, row or parameter, and the mend."""


class MissingEngineError(InputError, ImportError):
    """The work needs the age-structured engine, and JAX is absent or too old."""


class CroakerWarning(UserWarning):
    """Base class of the library's warnings."""


class DataWarning(CroakerWarning):
    """The data were usable, but something in them needs a look."""


class ConvergenceWarning(CroakerWarning):
    """A fit stopped short of an optimum."""


def suggest(name: object, known: Iterable[object]) -> str:
    """Return a sentence that offers the known name nearest to a mistyped one, or lists them all."""
    names = {str(k).lower(): str(k) for k in known}
    close = get_close_matches(str(name).lower(), list(names), n=1)
    if close:
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There are none."
