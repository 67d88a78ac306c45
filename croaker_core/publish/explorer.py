"""Slider explorers: every curve is computed here, and the browser only picks one and draws it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from croaker_core.plots import style
from croaker_core.publish.text import number


def explorer_spec(
    lines: pd.DataFrame,
    x: str,
    y: str,
    sliders: Mapping[str, float],
    color: str | None,
    labels: Mapping[str, str],
    points: pd.DataFrame | None,
    readout: pd.DataFrame | None,
) -> dict[str, Any]:
    """Return what ``explorer.js`` draws: a frame for each position of the sliders."""
    stops = {name: np.unique(lines[name].to_numpy(float).round(9)) for name in sliders}

    def positions(table: pd.DataFrame, name: str) -> np.ndarray:
        return np.abs(table[name].to_numpy(float)[:, None] - stops[name]).argmin(axis=1)

    series = list(dict.fromkeys(lines[color])) if color else [""]
    which = lines[color].map(series.index).to_numpy(int) if color else np.zeros(len(lines), int)
    keys = np.column_stack([*(positions(lines, name) for name in sliders), which])
    groups = pd.DataFrame(keys).groupby(list(range(keys.shape[1]))).indices
    xs, ys = lines[x].to_numpy(float), lines[y].to_numpy(float)
    grids: dict[bytes, int] = {}
    frames: dict[tuple[int, ...], dict[str, list[Any]]] = {}
    for key, rows in groups.items():
        frame = frames.setdefault(key[:-1], {"lines": [], "points": [], "readout": []})
        grid = grids.setdefault(xs[rows].tobytes(), len(grids))
        frame["lines"].append([int(key[-1]), grid, _rounded(ys[rows])])

    def rows_by_frame(table: pd.DataFrame) -> list[tuple[dict[str, Any], list[dict[Any, Any]]]]:
        at = {i: positions(table, name) for i, name in enumerate(sliders) if name in table}
        found: dict[tuple[int, ...], list[dict[Any, Any]]] = {}
        for i, record in enumerate(table.to_dict("records")):
            found.setdefault(tuple(column[i] for column in at.values()), []).append(record)
        return [(frame, found.get(tuple(key[i] for i in at), [])) for key, frame in frames.items()]

    for frame, records in rows_by_frame(points) if points is not None else []:
        marks = ([*_rounded([r[x], r[y]]), str(r.get("label", ""))] for r in records)
        frame["points"] = [mark for mark in marks if None not in mark]
    for frame, records in rows_by_frame(readout) if readout is not None else []:
        frame["readout"] = [
            [labels.get(name, name), value if isinstance(value, str) else number(value)]
            for record in records
            for name, value in record.items()
            if name not in sliders
        ]
    return {
        "x": labels.get(x, x),
        "y": labels.get(y, y),
        "series": [str(name) for name in series],
        "colors": list(style.COLORS),
        "sliders": [
            {
                "label": labels.get(name, name),
                "values": _rounded(stops[name]),
                "start": int(np.abs(stops[name] - start).argmin()),
            }
            for name, start in sliders.items()
        ],
        "grids": [_rounded(np.frombuffer(grid)) for grid in grids],
        "frames": {",".join(map(str, key)): frame for key, frame in frames.items()},
    }


def explorer_still(spec: dict[str, Any]) -> Figure:
    """Draw an explorer at its starting position, for print."""
    figure, ax = style.subplots()
    frame = spec["frames"].get(",".join(str(s["start"]) for s in spec["sliders"]), {})
    for series, grid, ys in frame.get("lines", ()):
        xy = np.array([spec["grids"][grid], ys], dtype=float)
        color = style.COLORS[series % len(style.COLORS)]
        ax.plot(*xy, color=color, label=style.plain(spec["series"][series]))
    for x, y, label in frame.get("points", ()):
        ax.plot(x, y, "o", color=style.BLACK)
        ax.annotate(style.plain(label), (x, y), (5, 5), textcoords="offset points")
    if len(spec["series"]) > 1:
        ax.legend()
    title = ";  ".join(f"{s['label']}: {s['values'][s['start']]:g}" for s in spec["sliders"])
    ax.set(xlabel=style.plain(spec["x"]), ylabel=style.plain(spec["y"]))
    ax.set_title(style.plain(title), fontsize=9, wrap=True)
    return figure


def _rounded(values: Any) -> list[float | None]:
    return [None if v is None or not math.isfinite(v) else float(f"{v:.5g}") for v in values]
