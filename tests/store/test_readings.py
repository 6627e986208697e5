import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cablebed.errors import InputError
from cablebed.quantities import Reading
from cablebed.records import Series
from cablebed.store import journal
from cablebed.store.database import open_empty, open_store
from cablebed.store.points import latest_point, put_points
from cablebed.store.readings import add_readings, add_series, withdraw_logger
from cablebed.store.series import read_conflicts, read_series, replace_flags, time_span
from cablebed.times import DAY_MS, now_ms

T = 1_630_000_000_000


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path) as connection:
        yield connection


def tension(value, time_ms=T):
    return Reading("G1", "tension", time_ms, value)


def rows(store, probe="G1"):
    series = read_series(store, probe, "tension")
    return list(zip(series.times_ms.tolist(), series.values.tolist(), series.flags, strict=True))


def test_a_resend_changes_nothing(store):
    add_readings(store, [tension(21.9)], "mqtt")
    before = store.total_changes
    tally = add_readings(store, [tension(219 * 0.1)], "coap")
    assert (tally.new, tally.repeated, tally.conflicts, store.total_changes) == (0, 1, 0, before)


def test_a_conflicting_value_is_kept_and_neither_is_trusted(store):
    add_readings(store, [tension(10)], "mqtt")
    for _ in range(2):
        assert add_readings(store, [tension(12)], "a.csv").conflict_examples == [(tension(12), 10)]
    assert rows(store) == [(T, 10, "conflict")]
    assert list(read_conflicts(store)) == [(T, "G1", "tension", 10, 12, "a.csv")]


@pytest.mark.parametrize("values", [(None, 10), (10, None)])
def test_a_value_outranks_a_fault_in_either_order(store, values):
    add_readings(store, map(tension, values), "test")
    assert rows(store) == [(T, 10, "good")]


def test_wrong_signs_and_clocks_are_flagged_and_kept(store):
    future_ms = now_ms() + 2 * DAY_MS
    add_readings(store, [tension(-11), tension(5, 60_000), tension(6, future_ms)], "test")
    assert rows(store) == [(60_000, 5, "clock"), (T, -11, "wrong_sign"), (future_ms, 6, "clock")]
    assert time_span(store, "G1", "tension") == (T, T)


def test_a_value_that_is_not_a_number_stores_nothing(store):
    with pytest.raises(InputError, match="finite"):
        add_readings(store, [tension(1), tension(float("inf"), T + 1)], "test")
    assert rows(store) == []


def test_the_bulk_path_stores_what_the_plain_path_does(store):
    pairs = st.tuples(st.sampled_from([1000, *range(T, T + 6)]), st.sampled_from([-1.0, 0.0, 2.0]))
    numbers = iter(range(10**6))

    @settings(max_examples=40)
    @given(st.lists(st.lists(pairs, min_size=1, max_size=8), max_size=3))
    def check(batches):
        number = next(numbers)
        for batch in batches:
            times_ms, values = zip(*batch, strict=True)
            bulk = add_series(store, f"bulk{number}", "tension", np.array(times_ms), np.array(values), "test")
            plain = add_readings(
                store, [Reading(f"plain{number}", "tension", *pair) for pair in batch], "test"
            )
            assert (bulk.new, bulk.repeated, bulk.conflicts) == (plain.new, plain.repeated, plain.conflicts)
        assert rows(store, f"bulk{number}") == rows(store, f"plain{number}")

    check()


@pytest.mark.parametrize("order", [1, -1])
def test_withdrawing_a_logger_settles_its_conflicts(store, order):
    for value, logger in [(10, "A"), (12, None)][::order]:
        add_readings(store, [tension(value)], "test", logger)
    add_readings(store, [tension(3, T + 1)], "test", "A")
    withdraw_logger(store, "A")
    assert rows(store) == [(T, 12, "good")]
    assert list(read_conflicts(store)) == []


@pytest.mark.parametrize("disputed", [False, True])
def test_a_value_that_was_also_imported_outlasts_its_logger(store, disputed):
    if disputed:
        add_readings(store, [tension(12)], "test", "B")
    add_readings(store, [tension(10), tension(3, T + 1)], "test", "A")
    add_series(store, "G1", "tension", np.array([T]), np.array([10.0]), "test")
    for logger in "AB":
        withdraw_logger(store, logger)
    assert rows(store) == [(T, 10, "good")]


def test_derived_flags_come_and_go_and_are_journalled(store):
    times_ms = T + np.arange(4)
    add_series(store, "G1", "tension", times_ms, np.ones(4), "test")
    for flags, changed in [(["good", "stuck", "stuck", "spike"], 3), (["good", "stuck", "good", "spike"], 1)]:
        before = journal.latest_change_id(store)
        replace_flags(store, "G1", "tension", T, T + 9, Series(times_ms, np.ones(4), np.array(flags, object)))
        assert [row[2] for row in rows(store)] == flags
        assert [change.row_count for change in journal.changes_after(store, before)] == [changed]


def test_the_journal_keeps_what_the_slowest_consumer_needs(store):
    journal.move_cursor(store, "slow", 0)
    add_readings(store, [tension(1), tension(2, T + 400 * DAY_MS)], "test")
    journal.move_cursor(store, "quick", journal.latest_change_id(store))
    assert [change.first_ms for change in journal.changes_after(store, 0)] == [T, T + 400 * DAY_MS]
    assert (journal.backlog_rows(store, "slow"), journal.backlog_rows(store, "quick")) == (2, 0)
    journal.move_cursor(store, "slow", journal.latest_change_id(store))
    assert journal.changes_after(store, 0) == []


def test_points_hold_floats_and_only_changes_count(store):
    fields = {"a": 1, "b": float("nan"), "c": None, "d": "text"}
    assert [put_points(store, "m", {"x": "1"}, {T: fields}) for _ in range(2)] == [1, 0]
    assert repr(latest_point(store, "m", {"x": "1"}).fields) == "{'a': 1.0, 'd': 'text'}"


SHORT_NUMBERS = st.integers(-(10**14), 10**14).map(lambda whole: whole / 1e4)
ANY_VALUES = st.one_of(st.none(), SHORT_NUMBERS, st.floats(allow_nan=False, allow_infinity=False))


@settings(max_examples=60, deadline=None)
@given(st.lists(st.tuples(ANY_VALUES, st.sampled_from(["good", "good", "open_circuit"])), max_size=12))
def test_any_value_comes_back_exactly_with_its_flag(rows):
    times_ms = [1_600_000_000_000 + 7 * row for row in range(len(rows))]
    with open_empty() as store:
        readings = [Reading("G1", "temperature", at, *row) for at, row in zip(times_ms, rows, strict=True)]
        add_readings(store, readings[::-1], "test")
        series = read_series(store, "G1", "temperature")
    assert series.times_ms.tolist() == times_ms
    np.testing.assert_array_equal(series.values, np.array([value for value, _ in rows], float))
    assert series.flags.tolist() == [
        "device_error" if (value, flag) == (None, "good") else flag for value, flag in rows
    ]
