import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fem_fouling.errors import InputError
from fem_fouling.readings.tables.table import read_table

FORMATS = [
    "%Y-%m-%dT%H:%M:%S",
    "%Y/%m/%d %H:%M:%S.000",
    "%d/%m/%Y %H:%M:%S",
    "%d.%m.%y %H:%M:%S",
    "%m/%d/%Y %I:%M:%S %p",
    "%m/%d/%y %I:%M:%S%p",
    "%d-%b-%y %H:%M:%S",
    "%d %B %Y %H:%M:%S",
    "%b %d, %Y %I:%M:%S %p",
    "%a %b %d %H:%M:%S %Y",
    "%H:%M:%S %d/%m/%Y",
    "%Y年%m月%d日 %H:%M:%S",
    "%Y%m%d %H:%M:%S",
]


def write_log(path, stamps, heading="time"):
    path.write_text(f"{heading};T\n" + "".join(f"{stamp};1.5\n" for stamp in stamps), encoding="utf-8")
    return read_table(path)


@pytest.fixture
def log(tmp_path):
    return lambda *args: write_log(tmp_path / "log.csv", *args)


@pytest.mark.parametrize("form", FORMATS)
@settings(derandomize=True, max_examples=8, deadline=None, database=None)
@given(start=st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2060, 1, 1)))
def test_two_months_of_stamps_come_back_in_any_format(tmp_path_factory, form, start):
    moments = [start.replace(microsecond=0) + dt.timedelta(hours=37 * step) for step in range(40)]
    table = write_log(
        tmp_path_factory.getbasetemp() / "log.csv", [moment.strftime(form) for moment in moments]
    )
    assert table.times().iso() == [moment.isoformat() for moment in moments]


def test_dates_that_fit_both_orders_name_the_key_that_settles_them(log):
    table = log(["01/01/2025 10:00", "01/02/2025 10:00"])
    with pytest.raises(InputError, match=r'line 3: "01/02/2025".*log\.date_order'):
        table.times(key="log")
    assert table.times(date_order="day-first").iso()[1] == "2025-02-01T10:00:00"
    assert table.times(date_order="month-first").iso()[1] == "2025-01-02T10:00:00"


def test_dates_in_two_orders_are_refused(log):
    with pytest.raises(InputError, match=r"line 4.*one order"):
        log(["13/01/2025", "14/01/2025", "01/15/2025"]).times()


def test_a_date_order_that_the_file_belies_is_refused(log):
    with pytest.raises(InputError, match=r"line 3.*not a month-first date"):
        log(["12/01/2025", "13/01/2025"]).times(date_order="month-first")


def test_noon_and_midnight_on_a_twelve_hour_clock(log):
    times = log(["2025-01-31 12:00 AM", "2025-01-31 12:00 p.m.", "2025-01-31 24:00", "2025-02-02"]).times()
    assert list(np.diff(times.seconds) / 3600) == [12, 12, 24]


def test_a_bad_stamp_keeps_its_row(log):
    assert log(["2025-01-31 10:00", "2025-02-31 10:00", "", "2025-03-01 25:00"]).times().iso()[1:] == [""] * 3


@pytest.mark.parametrize(
    ("stamp", "heading"),
    [
        ("2025-01-31T10:00:00Z", "time"),
        ("2025-01-31T15:30:00+05:30", "time"),
        ("2025-01-31 11:00 CET", "time"),
        ("2025-01-31 06:00", "Date Time, GMT-04:00"),
        ("2025-01-31 10:00", "time [UTC]"),
        ("1738317600", "timestamp"),
        ("1738317600000", "time"),
    ],
)
def test_a_zone_in_the_stamp_or_the_heading_gives_the_instant(log, stamp, heading):
    assert log([stamp], heading).times().seconds[0] == dt.datetime(2025, 1, 31, 10, tzinfo=dt.UTC).timestamp()


def test_a_spreadsheets_serial_days_are_dates(log):
    assert log(["45688.41666667", "45688.5"]).times().iso() == ["2025-01-31T10:00:00", "2025-01-31T12:00:00"]


@pytest.mark.parametrize("day", [dt.datetime(2025, 3, 29, 22), dt.datetime(2025, 10, 25, 22)])
@pytest.mark.parametrize("minutes", [10, 60])
def test_time_runs_evenly_through_a_clock_change_in_a_named_zone(log, day, minutes):
    instants = [day.replace(tzinfo=dt.UTC) + dt.timedelta(minutes=minutes * step) for step in range(30)]
    local = [instant.astimezone(ZoneInfo("Europe/Berlin")) for instant in instants]
    times = log([f"{moment:%Y-%m-%d %H:%M}" for moment in local]).times(time_zone="Europe/Berlin")
    assert set(np.diff(times.seconds)) == {60 * minutes}
    assert times.iso() == [moment.isoformat() for moment in local]
    assert times.seconds_at(local[-1].replace(tzinfo=None)) == instants[-1].timestamp()


def test_a_repeated_hour_without_a_zone_is_warned_of(log):
    times = log([f"2025-10-26 {clock}" for clock in ("02:00", "02:30", "02:00", "02:30", "03:00")]).times()
    assert times.warnings[0].code == "repeated_times"
    assert "line 4" in times.warnings[0] and "readings.time_zone" in times.warnings[0]


def test_a_clock_alone_runs_on_through_midnight(log):
    times = log(["23:59:00", "00:01:00"]).times()
    assert (np.diff(times.seconds), times.dated) == (120, False)


def test_an_elapsed_time_needs_its_unit(log):
    assert list(log(["0", "1.5"], "time [h]").times().seconds) == [0, 5400]
    with pytest.raises(InputError, match=r"time \[s\]"):
        log(["0", "1.5"]).times()
