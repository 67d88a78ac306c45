"""What to say where JAX, which only the age-structured engine needs, is absent or too old."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from croaker_core.errors import MissingEngineError

OLDEST = "0.8.1"
_NEEDS = (
    f"The age-structured models need JAX {OLDEST} or later, and this Python has {{}}. Install it "
    f'with `pip install "jax>={OLDEST}"`. It is made for Linux, Macs with Apple silicon, and '
    "Windows on Intel or AMD. The life-history, per-recruit and survey chapters run without it."
)


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def require() -> None:
    """Raise `MissingEngineError` unless a recent enough JAX can be imported."""
    try:
        import jax
    except (ImportError, RuntimeError) as error:  # the latter on a processor without AVX
        raise MissingEngineError(_NEEDS.format("none that works")) from error
    if _numbers(jax.__version__) < _numbers(OLDEST):
        raise MissingEngineError(_NEEDS.format(jax.__version__))


@contextmanager
def explained() -> Iterator[None]:
    """Turn an import that fails for want of JAX into a `MissingEngineError`."""
    try:
        yield
    except ImportError as error:
        if re.search(r"(?i)\bjax(lib)?\b", f"{error.name} {error.msg}"):
            require()
        raise
