"""`fleet`: the ranking, failures that stop nothing, and reruns that skip what is unchanged."""

import csv
import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest
from support import CLI, REFERENCE, ROOT, run_cli, started

import fem_fouling
from fem_fouling.commands.batch.job import Job, run
from fem_fouling.commands.batch.worker import Worker
from fem_fouling.interval import Interval
from fem_fouling.report.fleet import fleet_columns, fleet_page
from fem_fouling.results.fleet import FleetEntry, FleetResult, urgency

# Properties as numbers and a few rows: an exchanger that costs next to nothing.
EXCHANGER = """
[exchanger]
area = "10 m2"
[tube_side]
heat_capacity = 4180
mass_flow = 5
inlet_temperature = "80 degC"
outlet_temperature = { column = "hot" }
[shell_side]
heat_capacity = 4180
mass_flow = 5
inlet_temperature = "20 degC"
outlet_temperature = { column = "cold" }
[fouling]
conductivity = 1
limit = "0.1 mm"
[log]
file = "log.csv"
clean = ["2025-01-01", "2025-01-08"]
"""


def exchanger_in(folder, loss):
    """After its clean week, it passes `loss` kelvin less each day."""
    folder.mkdir()
    falls = [30 - loss * max(day - 8, 0) + 0.01 * (-1) ** day for day in range(1, 29)]
    rows = [f"2025-01-{day:02} 12:00,{80 - fall},{20 + fall}" for day, fall in enumerate(falls, 1)]
    (folder / "log.csv").write_text("\n".join(["time,hot [degC],cold [degC]", *rows]))
    (folder / "case.toml").write_text(EXCHANGER)
    return folder / "case.toml"


def stamps(folder):
    """Return what changes when each result is written again, even with the same content."""
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("**/result.json")}


def rows(folder):
    with (folder / "fleet.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_ranks_share_pipes_and_exchangers_and_a_bad_case_stops_no_other(tmp_path):
    exchanger_in(tmp_path / "clean", 0)
    shutil.copytree(REFERENCE / "wax-laminar", tmp_path / "wax")
    with (tmp_path / "wax" / "case.toml").open("a") as file:
        file.write('[site]\ntag = "12-P-4021"\n')
    (tmp_path / "bad.toml").write_text("[pipe]\nlenght = 1\n")
    done = run_cli(
        "fleet", "bad.toml", "clean", "wax/case.toml", "-o", "out", "--alarm", ranks=2, cwd=tmp_path
    )
    assert done.returncode == 4, done.stderr
    assert done.stdout.count("Over the limit: 1 of 3 cases") == 1
    wax, clean, bad = rows(tmp_path / "out")
    assert (wax["case"], wax["tag"], wax["verdict"]) == ("wax/case.toml", "12-P-4021", "over_limit")
    assert float(wax["thickness [m]"]) == pytest.approx(2.3e-3, rel=0.03)
    assert (clean["kind"], clean["verdict"]) == ("exchanger", "clean")
    assert float(wax["probability_over_limit"]) > 0.8 and float(clean["probability_over_limit"]) < 0.01
    assert bad["verdict"] == "failed" and "pipe.lenght" in bad["reason"]
    links = re.findall(r'<a href="([^"]+)"', (tmp_path / "out" / "report.html").read_text())
    assert links == [wax["report"], clean["report"]]
    assert all((tmp_path / "out" / link).is_file() for link in links)


def test_a_case_runs_again_only_when_its_inputs_or_its_results_have_changed(tmp_path):
    case = exchanger_in(tmp_path / "unit", 0.3)

    def ran(report=False, **overrides):
        before = stamps(tmp_path / "out")
        entry = run(Job("unit", case, tmp_path / "out", "a", report, overrides, None))
        assert entry.verdict != "failed", entry.reason
        assert entry.unchanged == (stamps(tmp_path / "out") == before)
        return not entry.unchanged

    assert ran() and not ran()
    case.write_text(f"# a comment changes nothing\n{EXCHANGER}")
    assert not ran()
    log = case.with_name("log.csv")
    before = log.stat()
    log.write_text(log.read_text().replace("2025-01-28", "2025-01-29"))
    os.utime(log, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert ran() and not ran()
    assert ran(**{"fouling.limit": "1 mm"}) and ran()
    (tmp_path / "out" / "a" / "history.csv").unlink()
    assert ran()
    fem_fouling.exchanger(case, output=tmp_path / "out" / "a", report=False, overrides={"exchanger.area": 20})
    assert ran()
    assert ran(report=True) and not ran()


def test_a_fleet_that_was_killed_resumes(tmp_path):
    cases = [exchanger_in(tmp_path / name, 0.3) for name in "abc"]
    log = tmp_path / "b" / "log.csv"
    text = log.read_text()
    log.unlink()
    os.mkfifo(log)  # at which the worker waits, so that the kill comes midway on any machine
    arguments = ("fleet", *cases, "--jobs", 1, "--no-report", "-o", tmp_path / "out")
    with started(*CLI, *arguments) as process:
        assert process.stderr.readline().startswith("1 of 3")
        process.kill()
        assert process.stderr.read() == ""  # it ends only when the worker has gone too
    log.unlink()
    log.write_text(text)
    finished = stamps(tmp_path / "out")
    assert run_cli(*arguments).returncode == 0
    assert len(finished) == 1 and finished.items() < stamps(tmp_path / "out").items()
    entries = json.loads((tmp_path / "out" / "result.json").read_text())["cases"]
    assert {Path(e["case"]).parent.name: e["unchanged"] for e in entries} == {
        "a": True,
        "b": False,
        "c": False,
    }


def test_a_worker_that_dies_fails_its_case_and_is_replaced(tmp_path):
    job, worker = Job("unit", exchanger_in(tmp_path / "unit", 0.3), None, "", False, {}, None), Worker()

    def entry():
        assert worker._child[1].poll(120)
        return worker.poll()

    try:
        worker.submit(job)
        worker._child[0].send_signal(signal.SIGKILL)
        assert "lack of memory" in entry().reason
        worker.submit(job)
        assert entry().verdict == "over_limit"
    finally:
        worker.close()


def test_a_failed_case_gives_exit_code_3_and_a_ranking_all_the_same(tmp_path):
    done = run_cli("fleet", "missing.toml", "-o", "out", cwd=tmp_path)
    assert done.returncode == 3
    assert "no such case file" in rows(tmp_path / "out")[0]["reason"]


def test_an_entry_has_the_warnings_of_its_case_with_their_codes(tmp_path):
    case = exchanger_in(tmp_path / "unit", 0.3)
    log = case.with_name("log.csv")
    log.write_text(log.read_text() + "\n2025-01-29 12:00,70,79")  # the duties disagree
    own, ranking = fem_fouling.exchanger(case), fem_fouling.fleet([case], output=tmp_path, report=False)
    (stored,) = json.loads((tmp_path / "result.json").read_text())["cases"]
    assert own.warnings and ranking.warning_codes == ("case_warnings",)
    assert (stored["warnings"], stored["warning_codes"]) == (list(own.warnings), list(own.warning_codes))
    assert tuple(warning.code for warning in ranking.cases[0].warnings) == own.warning_codes


@pytest.mark.parametrize(("codes", "expected"), [({}, "other"), ({"warning_codes": ["no_flow"]}, "no_flow")])
def test_a_stored_result_opens_with_or_without_warning_codes(codes, expected):
    stored = json.loads((ROOT / "tests" / "stored" / "format-2" / "finished" / "result.json").read_text())
    found = FleetEntry.of("old", stored | {"warnings": ["Slow flow."]} | codes)
    assert (found.warnings, found.warning_codes) == (("Slow flow.",), (expected,))
    assert found.warnings[0].code == expected


def entry(case, verdict, chance=None, thickness=None, **more):
    interval = thickness and Interval(thickness, 0.9 * thickness, 1.1 * thickness)
    fields = {"probability_over_limit": chance, "thickness": interval, "limit_m": 2e-3} | more
    return FleetEntry(case=case, verdict=verdict, reason="Because.", **fields)


def test_the_order_is_by_probability_then_verdict_then_thickness_with_failures_last():
    ordered = [
        entry("thicker", "over_limit", 1.0, 5e-3),
        entry("thick", "over_limit", 1.0, 3e-3),
        entry("unsure", "undetermined", 0.3),
        entry("thin", "fouled", 0.01, 1e-3),
        entry("no limit", "fouled", None, 1e-3, limit_m=None),
        entry("clean", "clean", 0.0),
        entry("broken", "failed"),
    ]
    assert sorted([ordered[i] for i in (6, 1, 5, 3, 0, 4, 2)], key=urgency) == ordered


def test_names_stay_text_in_the_page():
    tag = "<img src=x onerror=alert(1)>"
    cases = (entry('a"b', "fouled", 0.2, 1e-3, tag=tag, report='cases/a"#b/report.html'),)
    result = FleetResult(converged=True, verdict="fouled", cases=cases, warnings=(), inputs={})
    page = fleet_page(result)
    assert "<img" not in page and "&lt;img src=x" in page and 'href="cases/a%22%23b/report.html"' in page
    assert list(fleet_columns(result))[:4] == ["case", "tag", "verdict", "probability_over_limit"]


@pytest.mark.parametrize(
    ("cases", "options", "message"),
    [
        ([], {}, "no case"),
        (3, {}, "cases must be a list"),
        ({"pipe": {}}, {}, "cases must be a list"),
        (["a.toml", 3], {}, "case 2 must be"),
        (["a.toml"], {"jobs": 0}, "1 or more"),
        ([{"pipe": {"length": lambda: 1}}], {}, "not plain data"),
    ],
)
def test_bad_arguments_are_refused_before_anything_runs(cases, options, message):
    with pytest.raises(fem_fouling.InputError, match=message):
        fem_fouling.fleet(cases, **options)
