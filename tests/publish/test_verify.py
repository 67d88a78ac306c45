import json
import math
from dataclasses import replace

import pytest

from croaker_core.publish import Difference, compare


@pytest.mark.parametrize(
    ("printed", "value", "tolerance"),
    [
        ("0.30", 0.3, 0.005),
        ("134,143", 134143, 0.5),
        ("2.41e-6", 2.41e-6, 5e-9),
        ("−3.26", -3.26, 0.005),
    ],
)
def test_the_tolerance_is_half_the_last_printed_digit(printed, value, tolerance):
    def status(computed):
        return compare("s", "t", "q", printed, computed).status

    assert status(value + 0.99 * tolerance) == status(value - 0.99 * tolerance) == "reproduced"
    assert status(value + 1.01 * tolerance) == status(math.nan) == "failed"


def test_a_difference_needs_both_its_reason_and_its_pinned_value():
    check = compare("s", "t", "q", "0.27", 0.332, differs=Difference("Why.", "What changes."))
    assert check.status == replace(check, pinned=0.333).status == "failed"
    assert replace(check, pinned=0.332, differs=None).status == "failed"
    record = replace(check, pinned=0.332).as_dict()
    assert (record["status"], record["reason"]) == ("differs", "Why.")
    assert record["changes_conclusion"]


def test_a_wider_tolerance_needs_its_reason():
    with pytest.raises(TypeError, match="because"):
        compare("s", "t", "q", "1.0", 1.2, tolerance=0.5)


def test_verify_exits_with_1_when_a_figure_fails(cli, tmp_path, monkeypatch):
    status, out, _ = cli("verify", "yield_per_recruit", "--json")
    assert status == 0 and {check["status"] for check in json.loads(out)} == {
        "reproduced",
        "differs",
    }
    monkeypatch.setattr("croaker_core.reports.verify._pins", lambda chapter: {})
    status, out, _ = cli("verify", "yield_per_recruit")
    assert status == 1 and "FAILED chittenden1994" in out
