import contextlib
import math
import random
import shutil
import sqlite3
import threading

import pytest

from edge.errors import InputError
from edge.store.history import History
from tests.store.test_archive import limit_pages
from tests.support.records import T0, archive_in, reading, store

DAY_S = 86_400


@pytest.fixture
def opened(tmp_path):
    with contextlib.ExitStack() as stack:

        def reopen(**settings):
            stack.close()
            return stack.enter_context(contextlib.closing(archive_in(tmp_path, **settings)))

        yield reopen


def series(archive, start_s, end_s, points, channel="t"):
    return History(archive).series(channel, T0 + start_s, T0 + end_s, points)


def ramp(times):
    return ([reading("a", t, -1.0), reading("t", t, float(t))] for t in times)


def forget_record(archive):
    with archive.database.transaction() as connection:
        connection.execute("DELETE FROM readings")


def batches(archive):
    return archive.summaries.database.query("SELECT count(*) FROM batches")[0][0]


def test_thinning_keeps_the_mean_the_spike_and_the_worst(opened):
    archive, draw = opened(), random.Random(1)
    values = [draw.gauss(25, 0.01) for _ in range(1440)]
    values[500] = 90.0
    odd = {100: {"u_exp": 0.7}, 700: {"quality": "suspect"}, 1439: {"state": "transient"}}
    store(archive, ([reading("t", 10 * i, v, **odd.get(i, {}))] for i, v in enumerate(values)))
    archive.tend(T0)
    got, hours = series(archive, 0, 14_400, 4), [values[i : i + 360] for i in range(0, 1440, 360)]
    assert batches(archive) == 23
    assert got.mean == pytest.approx([math.fsum(hour) / 360 for hour in hours], abs=1e-12)
    assert (got.min, got.max) == ([*map(min, hours)], [*map(max, hours)])
    assert got.time == [T0 + 1795 + 3600 * hour for hour in range(4)]
    assert (got.u_exp, got.unit) == ([0.7, 0.1, 0.1, 0.1], "degC")
    assert got.quality == ["ok", "suspect", "ok", "ok"]
    assert got.state == ["equilibrium"] * 3 + ["transient"]


def test_minutes_are_in_full_while_the_record_lasts_and_summed_up_after(opened):
    archive = opened()
    store(archive, ramp(range(900)))
    archive.tend(T0)
    assert series(archive, 300, 900, 1200).mean == list(range(300, 900))
    assert series(archive, 0, 900, 1, "a").mean == [-1]
    forget_record(archive)
    assert series(archive, 300, 900, 1200).mean == [329.5, 389.5, 449.5, 509.5, 569.5]


@pytest.mark.parametrize("interval_s", [20, 1000])
@pytest.mark.parametrize("points", [10, 100, 5000])
def test_an_outage_is_a_gap_and_a_slow_channel_has_none(opened, interval_s, points):
    archive = opened()
    store(archive, ramp([*range(0, 10_000, interval_s), *range(30_000, 40_000, interval_s)]))
    archive.tend(T0)
    got = series(archive, 0, 40_000, points)
    (gap,) = [time - T0 for time, mean in zip(got.time, got.mean, strict=True) if mean is None]
    assert 10_000 < gap < 30_000
    assert len(got.time) <= points


def test_failed_readings_have_no_number_and_units_are_never_mixed(opened):
    archive = opened()
    first = reading("t", 0, 50.0, unit="%RH")
    store(archive, [[first], [reading("t", 1, None)], [reading("t", 2, 20.0, simulated=True)]])
    got = series(archive, 0, 3, 3)
    assert (got.mean, got.quality, got.simulated) == ([None, 20], ["failed", "ok"], True)
    assert (series(archive, 0, 3, 1).mean, series(archive, 0, 3, 1, "none").time) == ([20], [])


def test_a_restart_loses_no_summary_and_doubles_none(opened):
    for times in (range(0, 930, 10), range(930, 1810, 10)):
        archive = opened()
        store(archive, ramp(times))
        archive.tend(T0)
    forget_record(archive)
    assert series(archive, 0, DAY_S, 1440).mean == [25 + 60 * minute for minute in range(30)]


def test_a_step_back_of_the_clock_loses_nothing(opened):
    archive = opened()
    store(archive, ramp([*range(DAY_S, DAY_S + 1200, 60), *range(0, 1200, 60)]))
    archive.tend(T0)
    assert series(archive, 0, 2 * DAY_S, 2).mean == [570, DAY_S + 570]


def test_a_full_disk_hides_no_reading_and_the_summaries_catch_up(opened):
    archive = opened()
    limit_pages(archive, 3)
    store(archive, ramp(range(0, 3000, 10)))
    archive.tend(T0)
    assert archive.problem
    assert series(archive, 0, 3000, 300).mean == list(range(0, 3000, 10))
    limit_pages(archive, 10_000)
    archive.tend(T0), archive.tend(T0)
    assert (batches(archive), series(archive, 0, DAY_S, 1).mean) == (4, [1495])


def test_retention_takes_old_summaries_and_a_wild_clock_takes_few(opened):
    archive = opened(retention_days=1)
    store(archive, ramp(range(0, 12_001, 600)))
    archive.tend(T0)
    store(archive, ramp([12_600]))
    archive.tend(T0 + 9999 * DAY_S)
    assert batches(archive) == 21 - 2


def test_summaries_outlive_delivered_readings_but_yield_to_undelivered(opened):
    archive = opened(max_mb=0.2)
    readings = archive.streams["readings"]
    store(archive, ramp(range(0, 15_000, 10)))
    readings.mark_delivered(readings.newest, readings.generation)
    archive.tend(T0)
    assert readings.oldest(1)[0][0] > 100
    assert series(archive, 0, DAY_S, 1).min == [0]
    for start in range(15_000, 40_000, 500):
        store(archive, ramp(range(start, start + 500, 10)))
        archive.tend(T0)
        if archive.drops:
            break
    assert (archive.drops > 0, batches(archive)) == (True, 0)


def minutes(archive):
    """From the summaries alone."""
    forget_record(archive)
    return series(archive, 0, DAY_S, 1440).mean


def summed_up(archive, times):
    store(archive, ramp(times))
    archive.tend(T0)
    return archive


@pytest.mark.parametrize("kept_bytes", [None, 0, 4096])
def test_summaries_that_are_missing_or_damaged_are_made_again(opened, kept_bytes):
    archive = summed_up(opened(), range(0, 1801, 60))
    archive.close()
    path = archive.summaries.database.path
    if kept_bytes is None:
        path.unlink()
    else:
        path.write_bytes(path.read_bytes()[:kept_bytes].ljust(path.stat().st_size, b"\xff"))
    archive = opened()
    assert series(archive, 0, DAY_S, 1).mean == [900]
    archive.tend(T0)
    assert minutes(archive) == list(range(0, 1800, 60))
    assert not list(path.parent.glob("damaged-*"))


@pytest.mark.parametrize("step_s", [30, 60, 120])  # more rows than before, as many, and fewer
def test_summaries_of_another_record_are_not_believed(opened, tmp_path, step_s):
    summed_up(opened(), range(6000, 7801, 60)).close()
    with contextlib.closing(archive_in(tmp_path / "other")) as other:
        store(other, ramp(range(0, 1801, step_s)))
    shutil.copy(other.database.path, tmp_path)
    archive = opened()
    assert series(archive, 0, DAY_S, 1).mean == [900]
    archive.tend(T0)
    assert (batches(archive), max(minutes(archive)) < 1800) == (3, True)


def test_a_record_that_lost_its_end_costs_only_those_summaries(opened):
    archive = summed_up(opened(), range(0, 1801, 60))
    with archive.database.transaction() as connection:
        connection.execute("DELETE FROM readings WHERE id <= 10 OR id > 25")
        connection.execute("UPDATE cursors SET newest = 25")
    archive = summed_up(opened(), [6000, 6600])
    assert minutes(archive) == [*range(0, 1500, 60), None, 6000]


def test_summaries_without_room_cost_no_reading_and_catch_up(opened):
    archive = opened()
    limit_pages(archive.summaries, 0)
    summed_up(archive, range(0, 60_001, 600))
    assert (archive.problem, archive.summaries.database.is_open) == (None, False)
    assert series(archive, 0, DAY_S, 1).mean == [30_000]
    archive.tend(T0)
    assert minutes(archive) == list(range(0, 60_000, 600))


def test_both_files_together_keep_to_the_size_limit(opened, tmp_path):
    archive = opened(max_mb=0.2)
    readings = archive.streams["readings"]
    for start in range(0, 600_000, 6000):
        summed_up(archive, range(start, start + 6000, 600))
        readings.mark_delivered(readings.newest, readings.generation)
    archive.close()
    sizes = sorted(path.stat().st_size for path in tmp_path.glob("*.sqlite"))
    assert sizes == pytest.approx([50_000, 150_000], abs=8192)


def test_summaries_of_a_later_format_are_left_alone(opened):
    archive = summed_up(opened(), [0, 600])
    archive.summaries.database.query("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="upgrade it"):
        opened()
    with contextlib.closing(sqlite3.connect(archive.summaries.database.path)) as connection:
        assert connection.execute("SELECT count(*) FROM batches").fetchone() == (1,)


def test_damage_is_left_out(opened):
    archive = opened()
    store(archive, ramp(range(0, 1801, 600)))
    with archive.database.transaction() as connection:
        connection.execute("UPDATE readings SET payload = x'00', time = 'x' WHERE id = 1")
    archive.tend(T0)
    with archive.summaries.database.transaction() as connection:
        connection.execute("UPDATE summaries SET minutes = x'00' WHERE batch = 2")
    assert series(archive, 0, DAY_S, 1).mean == [1500]


def test_a_query_does_not_wait_for_the_writer(opened):
    archive, got = opened(), []
    store(archive, ramp([1]))
    with archive.database.transaction() as connection:
        connection.execute("DELETE FROM readings")
        reader = threading.Thread(target=lambda: got.extend(series(archive, 0, 9, 9).mean))
        reader.start()
        reader.join(30)
        assert got == [1]


@pytest.mark.parametrize("asked", [(1, 1, 9), (0, math.nan, 9), (0, math.inf, 9), (0, 1, 0)])
def test_bad_arguments_are_refused(opened, asked):
    with pytest.raises(InputError):
        series(opened(), *asked)
