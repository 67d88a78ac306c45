import json
import os

import pytest

from croaker_core.publish.cache import Cache, fingerprint
from croaker_core.publish.output import MANIFEST, write_output


def test_only_the_previous_output_is_replaced(tmp_path):
    write_output(tmp_path, {"a.txt": b"1", "old/b.txt": b"1", "shared/c.txt": b"1"})
    (tmp_path / "shared/mine.txt").write_text("mine")
    write_output(tmp_path, {"a.txt": b"2"})
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {MANIFEST, "a.txt", "shared", "shared/mine.txt"}
    assert (tmp_path / "a.txt").read_text() == "2"


def test_someone_elses_file_with_a_wanted_name_is_kept(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    [kept] = write_output(tmp_path, {"index.html": b"ours"})
    assert (kept.read_text(), (tmp_path / "index.html").read_text()) == ("mine", "ours")


@pytest.mark.parametrize("failing", range(6))
def test_a_failure_at_any_step_leaves_the_output_whole(failing, tmp_path, monkeypatch, snapshot):
    write_output(tmp_path, {"a": b"1", "b": b"1"})
    before, calls, replace = snapshot(tmp_path), iter(range(99)), os.replace

    def unreliable(old, new):
        if next(calls) == failing:
            raise OSError("disk full")
        replace(old, new)

    monkeypatch.setattr(os, "replace", unreliable)
    with pytest.raises(OSError, match="disk full"):
        write_output(tmp_path, {"a": b"2", "c": b"2"})
    assert snapshot(tmp_path) == before


def test_an_edited_manifest_cannot_reach_outside_the_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "precious").touch()
    (tmp_path / "out" / MANIFEST).write_text(json.dumps({"files": ["../precious"]}))
    write_output(tmp_path / "out", {"a": b"1"})
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize("damaged", ["x.json", "x.key"])
def test_a_corrupt_entry_is_a_miss(damaged, tmp_path):
    cache = Cache(tmp_path)
    cache.store("x", "key", [1], 1.0)
    assert cache.has("x", "key") and not cache.has("x", "other") and cache.load("x") == [1]
    (tmp_path / damaged).write_text("[2]")
    assert not cache.has("x", "key")


def test_a_cache_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    cache = Cache(tmp_path / "file" / "cache")
    cache.store("x", "key", [1], 1.0)
    assert not cache.has("x", "key")


def test_a_folders_fingerprint_follows_contents_and_not_dates(tmp_path):
    (tmp_path / "catch.csv").write_text("1")
    first = fingerprint([tmp_path])
    os.utime(tmp_path / "catch.csv", (0, 0))
    assert fingerprint([tmp_path]) == first
    (tmp_path / "catch.csv").write_text("2")
    os.utime(tmp_path / "catch.csv", (0, 0))
    assert fingerprint([tmp_path]) != first
