"""Reading series back, and keeping the flags that the estimator gives them. Periods include both ends."""

from collections.abc import Iterator
from contextlib import nullcontext
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cablebed.models.units import IntArray
from cablebed.quantities import GOOD, WRONG_SIGN
from cablebed.records import Series
from cablebed.store.database import Store, snapshot, transaction
from cablebed.store.journal import record_change
from cablebed.store.reading_track import ensure_series, read_values
from cablebed.times import EARLIEST_MS, LATEST_MS

# A period in which the estimate takes negative tensions for real water pressure. They are shown as good.
_WATERLOGGED = "waterlogged"
_ONE_SERIES = "series_id = (SELECT id FROM series WHERE probe = ? AND quantity = ?)"


class Conflict(NamedTuple):
    time_ms: int
    probe: str
    quantity: str
    first_value: float
    other_value: float
    source: str


def list_series(store: Store) -> list[tuple[str, str]]:
    """Every (probe, quantity) that holds a reading, whether the site file knows the probe or not."""
    return store.execute(
        "SELECT probe, quantity FROM series WHERE EXISTS (SELECT 1 FROM reading WHERE series_id = id)"
        " ORDER BY probe, quantity"
    ).fetchall()


def read_arrived(store: Store, probe: str, quantity: str, first_ms: int, last_ms: int) -> Series:
    """A series with only the flags that it arrived with."""
    with nullcontext() if store.in_transaction else snapshot(store):
        return Series(*read_values(store, _ONE_SERIES, (probe, quantity), first_ms, last_ms, unflagged=GOOD))


def read_series(
    store: Store, probe: str, quantity: str, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS
) -> Series:
    """A series with its flags as of the latest estimate."""
    series = read_arrived(store, probe, quantity, first_ms, last_ms)
    add_judged_flags(series, flag_periods(store, probe, quantity, first_ms, last_ms))
    return series


def add_judged_flags(series: Series, periods: list[tuple[int, int, str]]) -> None:
    """To a series that has only the flags that it arrived with."""
    for start_ms, end_ms, flag in periods:
        start, stop = np.searchsorted(series.times_ms, [start_ms, end_ms + 1])
        run = series.flags[start:stop]
        if flag == _WATERLOGGED:
            run[run == WRONG_SIGN] = GOOD
        else:
            run[(run == GOOD) | (run == WRONG_SIGN)] = flag


def time_span(
    store: Store, probe: str, quantity: str, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS
) -> tuple[int, int] | None:
    """The first and last times within a period, leaving out those of a wrong clock."""
    query = (
        f"SELECT time_ms FROM reading WHERE {_ONE_SERIES} AND time_ms BETWEEN ? AND ?"
        " AND flag IS NOT 'clock' ORDER BY time_ms {} LIMIT 1"
    )
    key = (probe, quantity, first_ms, last_ms)
    first, last = (store.execute(query.format(order), key).fetchone() for order in ("ASC", "DESC"))
    return (first[0], last[0]) if first and last else None


def next_reading_ms(store: Store, from_ms: int) -> int | None:
    """The time of the first reading of any series at or after an instant."""
    (time_ms,) = store.execute(
        "SELECT min((SELECT min(time_ms) FROM reading WHERE series_id = id AND time_ms >= ?)) FROM series",
        (from_ms,),
    ).fetchone()
    return None if time_ms is None else int(time_ms)


def flag_periods(
    store: Store, probe: str, quantity: str, first_ms: int, last_ms: int
) -> list[tuple[int, int, str]]:
    """The (first, last, flag) of each run of flagged readings that touches a period."""
    rows = store.execute(
        f"SELECT first_ms, last_ms, flag FROM flag_period WHERE {_ONE_SERIES} AND last_ms >= ?"
        " ORDER BY last_ms",
        (probe, quantity, first_ms),
    )
    periods = []
    for row in rows:
        if row[0] > last_ms:
            break
        periods.append(row)
    rows.close()
    return periods


def replace_flags(
    store: Store, probe: str, quantity: str, first_ms: int, last_ms: int, judged: Series
) -> None:
    """Keep the flags of `judged`, which holds every reading of the period. Calls use the same periods."""
    times_ms, flags = judged.times_ms, judged.flags
    if quantity == "tension" and (negative := judged.values < 0).any():
        flags = np.where(negative & judged.good, _WATERLOGGED, flags)
    edges = np.flatnonzero(np.r_[True, flags[1:] != flags[:-1], True]) if len(flags) else np.array([0])
    wanted = {
        (int(times_ms[start]), int(times_ms[stop - 1]), flags[start])
        for start, stop in pairwise(edges)
        if flags[start] != GOOD
    }
    held = set(flag_periods(store, probe, quantity, first_ms, last_ms))
    if held == wanted:
        return
    differs = _paint(times_ms, held) != flags
    with transaction(store):
        series_id = ensure_series(store, probe, quantity)
        store.executemany(
            "DELETE FROM flag_period WHERE series_id = ? AND last_ms = ?",
            [(series_id, period[1]) for period in held - wanted],
        )
        store.executemany(
            "INSERT OR REPLACE INTO flag_period (series_id, first_ms, last_ms, flag) VALUES (?,?,?,?)",
            [(series_id, *period) for period in wanted - held],
        )
        record_change(store, "flag", probe, quantity, times_ms[differs].tolist())


def _paint(times_ms: IntArray, periods: set[tuple[int, int, str]]) -> NDArray[np.object_]:
    flags = np.full(len(times_ms), GOOD, dtype=object)
    for first_ms, last_ms, flag in periods:
        flags[(times_ms >= first_ms) & (times_ms <= last_ms)] = flag
    return flags


def read_conflicts(store: Store, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS) -> Iterator[Conflict]:
    rows = store.execute(
        "SELECT time_ms, probe, quantity, reading.value, conflict.value, source FROM conflict"
        " JOIN reading USING (series_id, time_ms) JOIN series ON series.id = series_id"
        " WHERE time_ms BETWEEN ? AND ? ORDER BY time_ms, probe, quantity",
        (first_ms, last_ms),
    )
    return (Conflict(*row) for row in rows)


def count_conflicts(store: Store) -> int:
    return int(store.execute("SELECT count(*) FROM conflict").fetchone()[0])
