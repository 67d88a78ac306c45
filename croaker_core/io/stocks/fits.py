"""Save a fit, with its stock, as versioned JSON. Loading runs no code from the file."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from croaker_core._files import staging
from croaker_core.assessment.estimation.covariance import Curvature
from croaker_core.assessment.estimation.marginal import model_of
from croaker_core.assessment.estimation.optimiser import CONVERGED
from croaker_core.assessment.estimation.result import Fit
from croaker_core.assessment.stock.consistency import parse_settings
from croaker_core.assessment.stock.data import Composition, Covariate, MeanLength, Series, Stock
from croaker_core.errors import InputError
from croaker_core.io.stocks.writer import settings_as_plain

__all__ = ["load_fit", "save_fit"]

FORMAT, FORMAT_VERSION = "croaker-fit", 2
MAX_BYTES = 1_000_000_000
_RECORDS: dict[str, type] = {
    "series": Series,
    "composition": Composition,
    "mean_length": MeanLength,
    "curvature": Curvature,
    "covariate": Covariate,
}


def _encode(item: Any) -> Any:
    """Tag each value with its kind, so that no name of the user's can be mistaken for one."""
    if isinstance(item, np.ndarray):
        values = [value if np.isfinite(value) else str(value) for value in item.ravel().tolist()]
        return {"kind": "array", "shape": item.shape, "values": values}
    if isinstance(item, dict):
        return {"kind": "named", "items": {key: _encode(value) for key, value in item.items()}}
    for kind, record in _RECORDS.items():
        if type(item) is record:
            return {"kind": kind, "items": {key: _encode(v) for key, v in vars(item).items()}}
    if isinstance(item, float) and not np.isfinite(item):
        return {"kind": "number", "value": str(item)}
    return item


def _decode(item: Any) -> Any:
    if not isinstance(item, dict):
        return tuple(item) if isinstance(item, list) else item
    if item["kind"] == "array":
        return np.array(item["values"], dtype=float).reshape(item["shape"])
    if item["kind"] == "number":
        return float(item["value"])
    items = {key: _decode(value) for key, value in item["items"].items()}
    return items if item["kind"] == "named" else _RECORDS[item["kind"]](**items)


def save_fit(result: Fit, file: str | os.PathLike[str]) -> Path:
    """Write a fit with its stock, verdict and covariance to a JSON file, and return its path."""
    stock, path = result.stock, Path(file).expanduser()
    tables = {f.name: getattr(stock, f.name) for f in fields(stock) if f.name != "settings"}
    index = result._model.parameters.index
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "converged": result.converged,
        "verdict": result.verdict,
        "objective": _encode(result.objective),
        "max_gradient": _encode(result.max_gradient),
        "remarks": result._remarks,
        "n_iterations": result.n_iterations,
        "parameters": {name: float(result._vector[place]) for name, place in index.items()},
        "random_effects": _encode(result._vector[result._model.parameters.places.states]),
        "estimated": result.names,
        "fixed": {name: float(value) for name, value in result.fixed.items()},
        "bounds": _encode(np.array(result.bounds)),
        "curvature": _encode(result._curvature),
        "settings": settings_as_plain(stock),
        "tables": _encode(tables),
    }
    text = json.dumps(document, allow_nan=False)
    try:
        with staging(path.parent) as scratch:
            staged = scratch / path.name
            staged.write_text(text, encoding="utf-8")
            staged.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    return path


def load_fit(file: str | os.PathLike[str]) -> Fit:
    """Read a fit that `save_fit` wrote, in this release or an earlier one, without refitting."""
    path = Path(file).expanduser()
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path.name} is over the limit of {MAX_BYTES // 10**9} GB.")
        document = json.loads(path.read_bytes())
        if document["format"] != FORMAT:
            raise ValueError
        if document["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path.name} has format_version {document['format_version']}, and this release "
                f"reads up to {FORMAT_VERSION}. Upgrade the package."
            )
        return _rebuild(document, path.name)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path.name} is not a saved fit, or is damaged. Save it again.") from None


def _rebuild(document: dict[str, Any], name: str) -> Fit:
    stock = Stock(parse_settings(document["settings"], name), **_decode(document["tables"]))
    first, last = stock.settings.years
    if len(stock.years) + stock.years_removed != last - first + 1:
        raise ValueError
    model = model_of(stock)
    table = model.parameters
    vector = np.nan_to_num(table.value)  # A place that this model does not use has no name.
    vector[list(table.index.values())] = table.value[list(table.index.values())]
    for parameter, value in document["parameters"].items():
        vector[table.index[parameter]] = value
    if stock.random:
        vector[table.places.states] = _decode(document["random_effects"])
    if not np.isfinite(vector).all():
        raise ValueError
    lower, upper = _decode(document["bounds"])
    result = Fit(
        _model=model,
        _vector=vector,
        _places=np.array([table.index[key] for key in document["estimated"]], dtype=int),
        bounds=(lower, upper),
        converged=document["converged"],
        verdict=document["verdict"],
        max_gradient=_decode(document["max_gradient"]),
        n_iterations=document["n_iterations"],
        fixed=document["fixed"],
        _known_curvature=_decode(document["curvature"]),
        _remarks=tuple(document["remarks"]),
    )
    _check(result, _decode(document["objective"]), name)
    return result


def _check(result: Fit, objective: float, name: str) -> None:
    """Run the model again, so that a changed file cannot keep the verdict of the fit it was."""
    n, curvature = result.n_parameters, result._known_curvature
    parts = (curvature.root, curvature.flat) if curvature else ()
    if any(part.ndim != 2 or len(part) != n or not np.isfinite(part).all() for part in parts):
        raise ValueError
    if any(bound.shape != (n,) for bound in result.bounds) or len(set(result.names)) < n:
        raise ValueError
    if not isinstance(result.converged, bool) or not isinstance(result.verdict, str):
        raise ValueError
    mend = "The file was changed after it was saved. Fit the stock again."
    with np.errstate(all="ignore"):
        if np.isfinite(objective) and not np.isclose(result.objective, objective, 1e-9, 1e-5):
            raise InputError(
                f"{name} records an objective of {objective:.4f}, but its data and estimates give "
                f"{result.objective:.4f}. {mend}"
            )
        if not result.converged:
            return
        slopes = result._model.gradient(result._vector)[1][result._places]
    if not (steepest := np.abs(slopes[result._inside]).max(initial=0.0)) < 10 * CONVERGED:
        raise InputError(
            f"{name} says that it converged, but its largest gradient is {steepest:.2g}. {mend}"
        )
