"""A logger's file as readings in time."""

import datetime as dt

import numpy as np
import pytest
from support import REFERENCE

from fem_fouling.case.pipe.file import load_pipe_case
from fem_fouling.errors import InputError
from fem_fouling.instruments.logger.source import measured

PULSE, STEP = REFERENCE / "pulse-wax", REFERENCE / "step-scale"


def read(folder, tmp_path, edit=lambda rows: rows, **overrides):
    """The reference log, after an edit of its rows of cells."""
    head, *rows = (line.split(",") for line in (folder / "log.csv").read_text().splitlines())
    path = tmp_path / "log.csv"
    path.write_text("\n".join(",".join(row) for row in [head, *edit(rows)]))
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return measured(*load_pipe_case(folder / "case.toml", overrides), overrides, path).log


def on_a_clock(rows):
    start = dt.datetime(2025, 3, 4, 23, 58)
    return [[str(start + dt.timedelta(seconds=int(row[0]))), *row[1:]] for row in rows]


@pytest.mark.parametrize(
    "pulse", [("23:59", "00:03:00"), ("2025-03-04 23:59", "2025-03-05 00:03"), ("1 min", 300)]
)
def test_the_pulse_may_be_given_on_the_clock_of_the_log(pulse, tmp_path):
    log = read(PULSE, tmp_path, on_a_clock, heater__on=pulse[0], heater__off=pulse[1])
    assert log.pulse == (60, 300)
    assert (log.times[0], log.measured_at) == (0, "2025-03-05T00:08:00")


def test_a_log_that_counts_its_time_keeps_its_count_when_cut(tmp_path):
    log = read(PULSE, tmp_path, lambda rows: rows[10:])
    assert (log.times[0], log.pulse) == (20, (60, 300))


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_repeated_and_empty_rows_leave_the_rest_as_it_was(seed, tmp_path):
    random, whole = np.random.default_rng(seed), read(STEP, tmp_path)

    def spoil(rows):
        for row in random.choice(len(rows), 30):
            rows[row][random.integers(2, 17)] = random.choice(["", "NaN", "860", "#N/A"])
        return [rows[i] for i in random.permutation([*range(len(rows)), 7, 7, 90])]

    log = read(STEP, tmp_path, spoil)
    assert log.times == pytest.approx(whole.times)
    assert 20 < (~log.valid).sum() <= 30
    assert log.temperature[log.valid] == pytest.approx(whole.temperature[log.valid])


def test_a_stuck_channel_is_set_aside(tmp_path):
    log = read(PULSE, tmp_path, lambda rows: [[*row[:3], "15.0", *row[4:]] for row in rows])
    assert "TC3" not in log.channels
    assert log.warnings[0].code == "stuck_sensor" and "TC3" in log.warnings[0]


def test_the_noise_is_taken_from_the_scatter(tmp_path):
    assert read(STEP, tmp_path, readings__noise=None).noise == pytest.approx(0.02, rel=0.2)


@pytest.mark.parametrize(
    ("folder", "edit", "overrides", "message"),
    [
        (PULSE, lambda rows: rows[:30], {"heater__on": "10 s"}, "no usable change: no sensor moves"),
        (STEP, lambda rows: rows[:30], {}, "no usable change: the fluid's column"),
        (PULSE, lambda rows: rows[:30], {}, "starts outside the log"),
        (PULSE, lambda rows: rows[100:], {}, "starts outside the log"),
        (PULSE, lambda rows: rows[:5], {}, "8 times or more"),
        (PULSE, lambda rows: rows, {"readings__channels": None}, r"Add \[readings.channels\]"),
        (
            STEP,
            lambda rows: rows,
            {"fluid__inlet_temperature__column": "TC1"},
            "both the fluid's and a sensor",
        ),
        (STEP, lambda rows: rows, {"fluid__inlet_temperature__column": "Fliud"}, 'Did you mean "Fluid"'),
    ],
)
def test_a_log_that_cannot_serve_gets_one_message(folder, edit, overrides, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(folder, tmp_path, edit, **overrides)
