"""Compile the model's functions once for each shape of stock, and keep them on disk.

The cache holds machine code, so it lives in the user's own cache folder (or in
``CROAKER_CACHE_DIR``). An entry that is missing, damaged or cannot be written only costs time.
"""

import hashlib
import os
import pickle
import platform
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.experimental import serialize_executable
from platformdirs import user_cache_path

from croaker_core.assessment.model import likelihood
from croaker_core.assessment.model.arrays import Inputs

__all__: list[str] = []

# The model is small, so one thread and loops compiled whole are several times quicker than XLA's
# defaults. XLA reads both settings from the environment when it is first used.
_WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_WHOLE_LOOPS}".strip()
os.environ.setdefault("PJRT_NPROC", "1")
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)

CHUNK = 32
"""Derivatives are taken along this many parameters at once, which bounds their memory."""
MAX_CACHE_FILES = 400
_OPTIONS: dict[str, Any] = {
    "xla_backend_optimization_level": 2,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_use_fusion_emitters": False,
}
_SOURCES = (
    "assessment/model/*.py",
    "assessment/estimation/compiled.py",
    "life_history/curves.py",
    "life_history/survivorship.py",
)
DERIVED = ("ssb", "recruits", "f_total", "biomass")


def _gradient(vector: Array, inputs: Inputs) -> Array:
    value, gradient = jax.value_and_grad(likelihood.objective)(vector, inputs)
    return jnp.append(gradient, value)


def _along(function: Callable[[Array], Any], vector: Array, places: Array) -> Any:
    """Derivatives of `function` along the parameters at `places`, one a row."""
    # The barrier keeps the compiler from running the model again for each direction.
    linear = jax.lax.optimization_barrier(jax.linearize(function, vector)[1])
    return jax.vmap(linear)(jax.nn.one_hot(places, len(vector), dtype=vector.dtype))


def _jacobian(vector: Array, places: Array, inputs: Inputs) -> tuple[Array, Array]:
    def outputs(at: Array) -> tuple[Array, Array]:
        model = likelihood.evaluate(at, inputs)
        stock = model.stock
        biomass = (stock.numbers * stock.weight).sum(axis=1)
        f_total = likelihood.apical_f(stock).sum(axis=0)
        derived = [stock.ssb, stock.numbers[:, 0], f_total, biomass]
        residuals = [term.residuals.ravel() for term in model.terms.values()]
        return jnp.concatenate(residuals), jnp.stack(derived)

    return _along(outputs, vector, places)


def _report(vector: Array, inputs: Inputs) -> dict[str, Any]:
    model = likelihood.evaluate(vector, inputs)
    stock = model.stock._asdict()
    seen = stock.pop("seen")
    return {
        "stock": stock | {"apical_f": likelihood.apical_f(model.stock)},
        "seen": seen and seen._asdict(),
        "expected": model.expected._asdict(),
        "terms": {name: term.value for name, term in model.terms.items()}
        | {"priors": model.priors},
    }


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "gradient": _gradient,
    "jacobian": _jacobian,
    "report": _report,
}
_loaded: dict[tuple[str, Any], Any] = {}


class Compiled:
    """The model's functions, bound to one stock's inputs."""

    def __init__(self, inputs: Inputs) -> None:
        leaves, self._tree = jax.tree.flatten(inputs)
        self._shapes = tuple((leaf.shape, leaf.dtype.str) for leaf in leaves)
        # One array is much quicker to pass than sixty.
        self._packed = jax.device_put(
            np.concatenate([leaf.ravel() for leaf in leaves], dtype=float)
        )
        self._functions: dict[str, Any] = {}

    def __call__(self, name: str, *arguments: Any) -> Any:
        """Call one of `FUNCTIONS`, without its last argument."""
        if name not in self._functions:
            key = (name, (self._tree, self._shapes))
            if key not in _loaded:
                _loaded[key] = self._load_or_compile(name, (*arguments, self._packed))
            self._functions[name] = _loaded[key]
        return self._functions[name](*arguments, self._packed)

    def _unpack(self, packed: Array) -> Inputs:
        leaves, start = [], 0
        for shape, dtype in self._shapes:
            size = int(np.prod(shape))
            leaves.append(packed[start : start + size].reshape(shape).astype(dtype))
            start += size
        return jax.tree.unflatten(self._tree, leaves)

    def _load_or_compile(self, name: str, arguments: tuple[Any, ...]) -> Any:
        identity = repr((name, self._tree, self._shapes, _environment()))
        path = cache_folder() / f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:32]}"
        with suppress(Exception):
            stored = path.read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return serialize_executable.deserialize_and_load(*pickle.loads(stored[32:]))

        def function(*given: Any) -> Any:
            return FUNCTIONS[name](*given[:-1], self._unpack(given[-1]))

        lowered = jax.jit(function).lower(*arguments)
        try:
            executable = lowered.compile(compiler_options=_OPTIONS)
        except jax.errors.JaxRuntimeError:  # Other releases of XLA have other options.
            executable = lowered.compile()
        with suppress(Exception):
            _store(path, pickle.dumps(serialize_executable.serialize(executable)))
        return executable


def cache_folder() -> Path:
    """Return the folder of compiled functions."""
    return Path(os.environ.get("CROAKER_CACHE_DIR") or user_cache_path("croaker")) / "compiled"


def _store(path: Path, payload: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
        file.write(hashlib.sha256(payload).digest() + payload)
    os.replace(file.name, path)
    for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-MAX_CACHE_FILES]:
        old.unlink()


@cache
def _environment() -> tuple[str, ...]:
    """Everything other than shapes that machine code depends on."""
    package = Path(__file__).parents[2]
    files = (file for pattern in _SOURCES for file in sorted(package.glob(pattern)))
    source = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    processor = platform.node()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo") as lines:
        processor = next(line for line in lines if line.startswith(("flags", "Features")))
    versions = (jax.__version__, jax.lib.__version__, platform.python_version())
    flags = os.environ.get("XLA_FLAGS", "")
    return (source.hexdigest(), platform.machine(), processor, flags, *versions)
