import errno
import json
import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from fem_fouling.caution import Caution
from fem_fouling.errors import InputError, InstallationError
from fem_fouling.interval import Interval
from fem_fouling.report.core.output import check_writable, staging, write_outputs, write_whole
from fem_fouling.results.base import Result, detail


@dataclass(frozen=True, kw_only=True, eq=False)
class TrialResult(Result):
    answer: object
    hidden: int = detail(default=7)

    def summary(self):
        return str(self.answer)


def write(directory, answer=1, **options):
    write_outputs(
        directory, TrialResult(warnings=(Caution("doubt", "w"),), inputs={}, answer=answer), **options
    )


def contents(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir()}


def test_result_json_names_its_format_command_and_files_and_leaves_out_details(tmp_path):
    write(tmp_path / "a" / "b", files={"t.csv": "x\n"}, page=lambda: "page")
    found = contents(tmp_path / "a" / "b")
    document = json.loads(found.pop("result.json"))
    assert found == {"t.csv": b"x\n", "report.html": b"page"}
    assert document.pop("versions")["numpy"] == np.__version__
    assert document == {
        "format": 1,
        "command": "trial",
        "answer": 1,
        "tag": None,
        "units": "si",
        "warnings": ["w"],
        "warning_codes": ["doubt"],
        "inputs": {},
        "files": ["report.html", "t.csv"],
    }


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Interval(1.0, -np.inf, np.nan), {"value": 1.0, "lower": None, "upper": None}),
        (np.array([[1.5, np.nan]]), [[1.5, None]]),
        ((np.int64(3), np.bool_(True), np.float32("inf")), [3, True, None]),
        (date(2025, 6, 4), "2025-06-04"),
        (np.array(["2025-06-04T12:00:00", "NaT"], "datetime64[s]"), ["2025-06-04T12:00:00", None]),
        (Path("/home/someone/data/readings.csv"), "readings.csv"),
        (Path("data/readings.csv"), "data/readings.csv"),
    ],
)
def test_result_json_is_strict_and_holds_no_absolute_path(tmp_path, value, expected):
    write(tmp_path, value)
    assert json.loads((tmp_path / "result.json").read_text())["answer"] == expected


@pytest.mark.parametrize("writes_that_fit", [0, 1, 2])
def test_a_full_disk_leaves_the_earlier_result_untouched(tmp_path, monkeypatch, writes_that_fit):
    write(tmp_path, files={"t.csv": "old"}, page=lambda: "old")
    before, room = contents(tmp_path), iter(range(writes_that_fit))

    def sync(_descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InstallationError, match="disk is full"):
        write(tmp_path, 2, files={"t.csv": "new"}, page=lambda: "new")
    assert contents(tmp_path) == before


def test_a_read_only_folder_is_named_with_the_way_out(tmp_path, monkeypatch):
    def refuse(*_arguments, **_options):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "mkdir", refuse)  # permissions would not stop root
    with pytest.raises(InputError, match=r"cannot write to .*out: Read-only file system.*-o"):
        check_writable(tmp_path / "out")


def test_a_folder_in_the_place_of_one_output_stops_all_of_them(tmp_path):
    (tmp_path / "z.csv").mkdir()
    with pytest.raises(InputError, match=r"z\.csv is a folder"):
        write(tmp_path, files={"a.csv": "", "z.csv": ""})
    assert [path.name for path in tmp_path.iterdir()] == ["z.csv"]


@pytest.mark.parametrize("below", ["", "sub"])
def test_a_file_in_the_place_of_the_folder_is_refused(tmp_path, below):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="a file is in the way"):
        check_writable(tmp_path / "out" / below)
    assert contents(tmp_path) == {"out": b"mine"}


def test_checking_a_folder_leaves_no_trace(tmp_path):
    check_writable(tmp_path / "new" / "deeper")
    assert contents(tmp_path) == {}


def test_an_output_may_not_replace_an_input(tmp_path):
    readings = tmp_path / "readings.csv"
    readings.write_text("measured")
    check_writable(tmp_path, outputs=["profile.csv"], inputs=[readings])
    with pytest.raises(InputError, match="is an input"):
        check_writable(tmp_path, outputs=["readings.csv"], inputs=[readings])


def test_a_rerun_removes_its_stale_report_and_fields_and_nothing_else(tmp_path):
    kept = {"checkpoint.npz", "notes.html", "mine.vtu"}
    for name in kept:
        (tmp_path / name).write_text("mine")
    for pieces, options in ((2, {"page": lambda: "page", "files": {"profile.csv": ""}}), (1, {})):
        with staging(tmp_path) as staged:
            for piece in range(pieces):
                (staged / f"fields_p{piece}.vtu").write_text("piece")
            write(tmp_path, staged=staged, **options)
    assert set(contents(tmp_path)) == kept | {"result.json", "fields_p0.vtu", "profile.csv"}


@pytest.mark.parametrize("earlier", ["not json", "[1]", '{"files": 3}', '{"files": ["../report.html"]}'])
def test_a_foreign_result_json_gets_nothing_deleted(tmp_path, earlier):
    reports = [tmp_path / "report.html", tmp_path / "out" / "report.html"]
    for report in reports:
        write_whole(report, "mine")
    (tmp_path / "out" / "result.json").write_text(earlier)
    write(tmp_path / "out")
    assert [report.read_text() for report in reports] == ["mine", "mine"]


def test_staged_files_of_a_failed_run_vanish_with_the_folder_made_for_them(tmp_path):
    with pytest.raises(KeyboardInterrupt), staging(tmp_path / "out") as staged:
        (staged / "fields.pvtu").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


def test_only_an_abandoned_staging_folder_is_swept_away(tmp_path):
    with staging(tmp_path) as running, staging(tmp_path) as killed:
        os.utime(killed, (0, 0))
        write(tmp_path)
        assert (running.exists(), killed.exists()) == (True, False)
