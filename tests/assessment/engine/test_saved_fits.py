"""A saved fit that was changed or damaged is refused."""

import json

import pytest

from croaker_core.errors import InputError
from croaker_core.io import load_fit, save_fit


def halve_catches(saved):
    total = saved["tables"]["items"]["catches"]["items"]["commercial"]["items"]["total"]
    total["values"] = [value / 2 for value in total["values"]]


def move_an_estimate(saved):
    saved["parameters"]["log_r0"] -= 0.7


def hide_the_move(saved):
    move_an_estimate(saved)
    saved["objective"] = {"kind": "number", "value": "nan"}


def shorten_the_covariance(saved):
    root = saved["curvature"]["items"]["root"]
    root["shape"][0] -= 1
    del root["values"][: root["shape"][1]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (halve_catches, "records an objective of 24172.55"),
        (move_an_estimate, "was changed after it was saved"),
        (hide_the_move, "says that it converged"),
        (shorten_the_covariance, "is damaged"),
        (lambda saved: saved.update(curvature=[1, 2]), "is damaged"),
        (lambda saved: saved["curvature"]["items"].update(flat="none"), "is damaged"),
        (lambda saved: saved["estimated"].pop(), "is damaged"),
    ],
)
def test_a_changed_fit_is_refused(base, tmp_path, change, message):
    file = save_fit(base, tmp_path / "fit.json")
    saved = json.loads(file.read_text())
    change(saved)
    file.write_text(json.dumps(saved))
    with pytest.raises(InputError, match=message):
        load_fit(file)
