"""Compile the model's functions once for each shape of stock, and keep them on disk.

The cache holds machine code, so it lives in the user's own cache folder (or in
``CROAKER_CACHE_DIR``). An entry that is missing, damaged or cannot be written only costs time.
"""

import hashlib
import os
import pickle
import platform
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable
from platformdirs import user_cache_path

from croaker_core.assessment.estimation.derivatives import CHUNK as CHUNK
from croaker_core.assessment.estimation.derivatives import DERIVED as DERIVED
from croaker_core.assessment.estimation.derivatives import FUNCTIONS
from croaker_core.assessment.estimation.packing import Packed
from croaker_core.assessment.model.arrays import Form, Inputs
from croaker_core.assessment.model.kernels import whole

__all__: list[str] = []

# The model is small, so these settings and one thread are several times quicker than XLA's
# defaults. XLA reads them only from the environment, when it is first used.
_SMALL_MODEL = "--xla_backend_extra_options=" + ",".join(
    [
        "xla_cpu_small_while_loop_byte_threshold=100000000",  # Compile each loop whole.
        "xla_cpu_use_multi_output_fusion=true",  # Do not compute one array in several places.
        "xla_cpu_disable_loop_unrolling=true",  # It is slow to compile, and gains nothing.
    ]
)
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_SMALL_MODEL}".strip()
os.environ.setdefault("PJRT_NPROC", "1")
jax.config.update("jax_enable_x64", True)
jax.config.update("jax_cpu_enable_async_dispatch", False)
jax.tree_util.register_static(Form)

MAX_CACHE_FILES = 400
_OPTIONS: dict[str, Any] = {
    "xla_backend_optimization_level": 2,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_cpu_multi_thread_eigen": False,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_cpu_prefer_vector_width": 512,
    "xla_cpu_use_fusion_emitters": False,
    "xla_disable_hlo_passes": "cpu_multi_output_fusion",
}
_SOURCES = (
    "assessment/model/*.py",
    "assessment/estimation/compiled.py",
    "assessment/estimation/derivatives.py",
    "assessment/estimation/packing.py",
    "life_history/curves.py",
    "life_history/survivorship.py",
)
_SAFE_OPTIONS: dict[str, Any] = _OPTIONS | {"xla_backend_optimization_level": 0}
_loaded: dict[tuple[str, Any], Any] = {}


class Compiled:
    """The model's functions, bound to one stock's inputs. They run in double precision.

    `is_safe` compiles without optimisation, for machine code that has failed a check.
    """

    def __init__(self, inputs: Inputs, is_safe: bool = False) -> None:
        self._inputs = Packed.of(inputs)
        self.kind = (self._inputs.tree, self._inputs.shapes, is_safe)
        """Stocks of one kind share their machine code."""
        self._options = _SAFE_OPTIONS if is_safe else _OPTIONS
        with jax.enable_x64(True):
            self._packed = jax.device_put(self._inputs.values)
        self._functions: dict[str, Any] = {}

    def __call__(self, name: str, *arguments: Any) -> Any:
        """Call one of `FUNCTIONS`, without its last argument."""
        if not jax.config.jax_enable_x64:  # type: ignore[attr-defined]
            with jax.enable_x64(True):
                return self(name, *arguments)
        if name not in self._functions:
            self.prepare({name: arguments})
        return self._functions[name](*arguments, self._packed)

    def prepare(self, calls: Mapping[str, tuple[Any, ...]]) -> None:
        """Load or compile the functions for these calls. Each compiles as the next is traced."""
        with jax.enable_x64(True), ThreadPoolExecutor(2) as pool:
            waiting = {
                name: self._load_or_compile(name, (*arguments, self._packed), pool.submit)
                for name, arguments in calls.items()
                if (name, self.kind) not in _loaded
            }
            _loaded.update({(name, self.kind): result() for name, result in waiting.items()})
        self._functions |= {name: _loaded[name, self.kind] for name in calls}

    def report(self, vector: Any) -> dict[str, Any]:
        """Run the model, and return all that it reports."""
        packed = self("report", vector)
        return packed.restore(np.asarray(packed.values))

    def _load_or_compile(
        self, name: str, arguments: tuple[Any, ...], submit: Callable[..., Any]
    ) -> Callable[[], Any]:
        identity = repr((name, self.kind, _environment()))
        path = cache_folder() / f"{name}-{hashlib.sha256(identity.encode()).hexdigest()[:32]}"
        with suppress(Exception):
            stored = path.read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                found = serialize_executable.deserialize_and_load(*pickle.loads(stored[32:]))
                jax.block_until_ready(found(*arguments))  # An entry may load and yet not run.
                return lambda: found

        def function(*given: Any) -> Any:
            return FUNCTIONS[name](*given[:-1], self._inputs.restore(given[-1]))

        lowered = jax.jit(partial(whole, function)).lower(*arguments)
        return submit(_compile, lowered, self._options, path).result


def _compile(lowered: Any, options: dict[str, Any], path: Path) -> Any:
    try:
        executable = lowered.compile(compiler_options=options)
    except jax.errors.JaxRuntimeError:  # Other releases of XLA have other options.
        accepted = {key: value for key, value in options.items() if _is_accepted(key, value)}
        executable = lowered.compile(compiler_options=accepted)
    with suppress(Exception):
        _store(path, pickle.dumps(serialize_executable.serialize(executable)))
    return executable


@cache
def _is_accepted(option: str, value: Any) -> bool:
    try:
        jax.jit(lambda x: x + 1).lower(1.0).compile(compiler_options={option: value})
    except jax.errors.JaxRuntimeError:
        return False
    return True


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
