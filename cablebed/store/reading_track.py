"""One series of readings in the tables, and what becomes of several values for one instant."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from cablebed.models.units import BoolArray, IntArray
from cablebed.store.database import Store
from cablebed.store.journal import record_change, record_removal
from cablebed.store.provenance.tracks import (
    CONFLICT,
    UNNAMED,
    Arrival,
    Importing,
    Mark,
    Outcome,
    Sender,
    State,
    TrackKey,
    Values,
)

_ROWS_PER_INSERT = 400  # chosen: stays under the 999 variables of older SQLite
_PERIOD = "WHERE series_id = ? AND time_ms BETWEEN ? AND ?"
_LISTED = "WHERE series_id = ? AND time_ms IN (SELECT value FROM json_each(?))"
_SAME_SHARE, _SAME_NEAR_ZERO = 1e-9, 1e-12  # chosen: far above rounding, and far below any sensor's step
# A plain reading has no flag, and a value that is restored exactly from a whole number.
_SCALE, _NOT_PLAIN = 1e4, 10**15
_SCALED = f"CAST(round(value * {_SCALE}) AS INTEGER)"
_PLAIN = f"flag IS NULL AND abs(value) < 1e9 AND round(value * {_SCALE}) / {_SCALE} = value"


class ReadingSlot:
    """Values that differ dispute each other, until a replacing import settles them."""

    __slots__ = ("_disputes", "_first", "_overruled", "_settled_by")

    def __init__(self) -> None:
        self._first: Arrival | None = None
        self._disputes: dict[float, Arrival] = {}
        self._overruled: list[float] = []
        self._settled_by: Importing | None = None

    def state(self) -> State:
        return [self._first, *self._disputes.values()] if self._first else []

    def take(self, arrival: Arrival) -> Outcome:
        first, (value, flag, sender) = self._first, arrival
        if value is not None and sender.by and sender.by.replaces and sender.by != self._settled_by:
            return self._replace(arrival, value)
        if first is None or (first.value is None and value is not None):  # a value outranks a report of none
            self._first = arrival
            return Outcome.NEW
        if value is None or first.value is None:
            return Outcome.REPEATED
        if not same_value(value, first.value):
            return self._dispute(arrival, value)
        if first.mark == "clock" and flag is None and not self._disputes:  # a time stops being the future
            self._first = arrival
            return Outcome.NEW
        self._first = _shared(first, sender)
        return Outcome.REPEATED

    def _dispute(self, arrival: Arrival, value: float) -> Outcome:
        # A resend of what was replaced changes nothing. Nor does assigning a logger's samples afresh.
        if (self._settled_by and arrival.sender.logger) or (
            arrival.sender.by != self._settled_by and any(same_value(value, each) for each in self._overruled)
        ):
            return Outcome.OVERRULED
        # Neither value is trusted, so the order in which they arrived changes no result.
        self._disputes[value] = _shared(self._disputes.get(value, arrival), arrival.sender)
        return Outcome.CONFLICT

    def _replace(self, arrival: Arrival, value: float) -> Outcome:
        before = self.state()
        held = [each.value for each in before if each.value is not None]
        differing = [each for each in held if not same_value(value, each)]
        self._overruled += differing
        self._first, self._disputes, self._settled_by = arrival, {}, arrival.sender.by
        if not held:
            return Outcome.NEW
        return Outcome.REPLACED if differing or before[0].mark != arrival.mark else Outcome.REPEATED


class ReadingTrack:
    """`first_flag` gives the flag that a disputed value arrived with, which the tables do not keep."""

    def __init__(
        self, store: Store, probe: str, quantity: str, first_flag: Callable[[int, float | None], str | None]
    ) -> None:
        self.key = TrackKey(probe, quantity)
        self._store = store
        self._id = ensure_series(store, probe, quantity)
        self._first_flag = first_flag

    def new_slot(self) -> ReadingSlot:
        return ReadingSlot()

    def holds_any(self, first_ms: int, last_ms: int) -> bool:
        query = f"SELECT 1 FROM reading {_PERIOD} LIMIT 1"
        return bool(self._store.execute(query, (self._id, first_ms, last_ms)).fetchone())

    def held(self, first_ms: int, last_ms: int) -> Values:
        return read_values(self._store, "series_id = ?", (self._id,), first_ms, last_ms, unflagged=None)

    def states(self, times_ms: Sequence[int]) -> Mapping[int, State]:
        if not times_ms:
            return {}
        key, wanted = (self._id, times_ms[0], times_ms[-1]), set(times_ms)
        rows = self._store.execute(f"SELECT time_ms, value, flag, logger FROM reading {_PERIOD}", key)
        states = {
            time_ms: [Arrival(value, flag, UNNAMED._replace(logger=logger) if logger else UNNAMED)]
            for time_ms, value, flag, logger in rows
            if time_ms in wanted
        }
        for time_ms, value, flag, *sender in self._store.execute(
            f"SELECT time_ms, value, flag, source, received_ms, logger FROM conflict {_PERIOD}"
            " ORDER BY received_ms",
            key,
        ):
            if state := states.get(time_ms):
                state[0] = state[0]._replace(mark=self._first_flag(time_ms, state[0].value))
                state.append(Arrival(value, flag, Sender(*sender)))
        return states

    def looks(self, state: State) -> object:
        if len(state) == 1:
            return state[0][:2]
        return state[0].value, {(each.value, each.sender.source) for each in state[1:]}

    def insert(self, fresh: Values, sender: Sender) -> None:
        if fresh.unmarked() and not sender.logger:
            self._insert_plain(fresh.times_ms.tolist(), fresh.values.tolist())
            return
        flagged = np.not_equal(fresh.marks, np.array(None)) | bool(sender.logger)
        self._insert_plain(fresh.times_ms[~flagged].tolist(), fresh.values[~flagged].tolist())
        if flagged.any():
            self.insert_rows(list(fresh.take(flagged).rows()), sender.logger)

    def insert_rows(self, rows: Sequence[tuple[int, float | None, Mark]], logger: str | None) -> None:
        plain = [(time_ms, value) for time_ms, value, mark in rows if mark is None and value is not None]
        if plain and len(plain) == len(rows) and logger is None:
            self._insert_plain(*zip(*plain, strict=True))
            return
        for start in range(0, len(rows), _ROWS_PER_INSERT // 2):
            part = rows[start : start + _ROWS_PER_INSERT // 2]
            blanks = ",".join([f"({self._id},?,?,?,?)"] * len(part))
            self._store.execute(
                f"INSERT INTO reading VALUES {blanks}", [cell for row in part for cell in (*row, logger)]
            )

    def plainly_disputes(self, offered: Values, held: Values) -> BoolArray:
        close = np.isclose(offered.values, held.values, rtol=2 * _SAME_SHARE, atol=2 * _SAME_NEAR_ZERO)
        plain: BoolArray = ~close & ~np.isnan(offered.values) & np.equal(held.marks, np.array(None))
        return plain

    def dispute(self, disputing: Values, sender: Sender) -> None:
        self._store.execute(
            f"UPDATE reading SET flag = ? {_LISTED}",
            (CONFLICT, self._id, json.dumps(disputing.times_ms.tolist())),
        )
        common = (sender.logger, sender.source, sender.received_ms)
        self._store.executemany(
            "INSERT INTO conflict VALUES (?,?,?,?,?,?,?)",
            ((self._id, *row, *common) for row in disputing.rows()),
        )

    def write(self, states: Mapping[int, State]) -> None:
        self._delete_from("conflict", states)
        self._store.executemany(
            "INSERT OR REPLACE INTO reading VALUES (?,?,?,?,?)",
            (
                (self._id, time_ms, first.value, CONFLICT if others else first.mark, first.sender.logger)
                for time_ms, (first, *others) in states.items()
            ),
        )
        self._store.executemany(
            "INSERT INTO conflict VALUES (?,?,?,?,?,?,?)",
            (
                (self._id, time_ms, value, flag, sender.logger, sender.source, sender.received_ms)
                for time_ms, state in states.items()
                for value, flag, sender in state[1:]
            ),
        )
        self._note_removal([time_ms for time_ms, state in states.items() if state[0].value is None])

    def delete(self, times_ms: Sequence[int]) -> None:
        if not times_ms:
            return
        for table in ("reading", "conflict"):
            self._delete_from(table, times_ms)
        # The estimator never returns to a stretch that has no readings left.
        self._store.execute(
            "DELETE FROM flag_period WHERE series_id = ?1 AND last_ms >= ?2 AND first_ms <= ?3 AND NOT EXISTS"
            " (SELECT 1 FROM reading WHERE series_id = ?1 AND time_ms BETWEEN first_ms AND last_ms)",
            (self._id, times_ms[0], times_ms[-1]),
        )
        self._note_removal(times_ms)

    def journal(self, times_ms: Sequence[int]) -> None:
        record_change(self._store, "reading", self.key.name, self.key.quantity, times_ms)

    def times_of_logger(self, logger: str) -> tuple[IntArray, IntArray]:
        """When the value in use is the logger's, and when it takes part in a conflict."""
        queries = (
            "SELECT time_ms FROM reading WHERE series_id = ?1 AND logger = ?2",
            "SELECT DISTINCT time_ms FROM conflict JOIN reading USING (series_id, time_ms)"
            " WHERE series_id = ?1 AND ?2 IN (conflict.logger, reading.logger)",
        )
        found = (self._store.execute(f"{query} ORDER BY time_ms", (self._id, logger)) for query in queries)
        own_ms, disputed_ms = (np.fromiter(chain.from_iterable(rows), np.int64) for rows in found)
        return own_ms, disputed_ms

    def _insert_plain(self, times_ms: Sequence[int], values: Sequence[float]) -> None:
        # Many rows to a statement: SQLite's cost per statement is most of the time otherwise.
        cells: list[float] = [0] * (2 * len(times_ms))
        cells[::2], cells[1::2] = times_ms, values
        insert = "INSERT OR FAIL INTO reading (series_id, time_ms, value) VALUES "
        done = 0
        # Statements come in few sizes, since compiling one costs more than running it.
        for count in (_ROWS_PER_INSERT, 20, 1):
            statement = insert + ",".join(["(?1,?,?)"] * count)
            while len(cells) - done >= 2 * count:
                self._store.execute(statement, [self._id, *cells[done : done + 2 * count]])
                done += 2 * count

    def _delete_from(self, table: str, times_ms: Iterable[int]) -> None:
        self._store.execute(
            f"DELETE FROM {table} {_LISTED}",
            (self._id, json.dumps(list(times_ms))),
        )

    def _note_removal(self, times_ms: Sequence[int]) -> None:
        if times_ms:
            record_removal(self._store, "reading", *self.key[:2], times_ms[0], times_ms[-1])


def read_values(
    store: Store, series: str, key: Sequence[object], first_ms: int, last_ms: int, *, unflagged: Mark
) -> Values:
    """Of the series that a condition and its `key` choose. Call it within a transaction or a snapshot."""
    where = f"FROM reading WHERE {series} AND time_ms BETWEEN ? AND ?"
    # A text of whole numbers takes half the time of rows. The few readings that it cannot hold come apart.
    query = f"SELECT group_concat(time_ms), group_concat(iif({_PLAIN}, {_SCALED}, {_NOT_PLAIN})) {where}"
    texts = store.execute(query, (*key, first_ms, last_ms)).fetchone()
    times_ms, scaled = (np.fromstring(text or "", np.int64, sep=",") for text in texts)
    order = np.argsort(times_ms, kind="stable")  # SQLite promises none
    times_ms, scaled = times_ms[order], scaled[order]
    values, marks = scaled / _SCALE, np.empty(len(scaled), dtype=object)
    marks.fill(unflagged)
    if len(others := np.flatnonzero(scaled == _NOT_PLAIN)):
        query = f"SELECT value, ifnull(flag, ?) {where} AND ({_PLAIN}) IS NOT 1 ORDER BY time_ms"
        period = times_ms[others[[0, -1]]].tolist()
        other_values, marks[others] = zip(*store.execute(query, (unflagged, *key, *period)), strict=True)
        values[others] = np.array(other_values, float)
    return Values(times_ms, values, marks)


def ensure_series(store: Store, probe: str, quantity: str) -> int:
    key = (probe, quantity)
    row = store.execute("SELECT id FROM series WHERE probe = ? AND quantity = ?", key).fetchone()
    if row is None:
        return store.execute("INSERT INTO series (probe, quantity) VALUES (?, ?)", key).lastrowid or 0
    return int(row[0])


def _shared(held: Arrival, sender: Sender) -> Arrival:
    """A value that also came by itself stays when its logger is withdrawn."""
    if held.sender.logger and not sender.logger:
        return held._replace(sender=held.sender._replace(logger=None))
    return held


def same_value(value: float, other: float) -> bool:
    # 219 × 0.1 from one transport and 21.9 from another are the same reading.
    return math.isclose(value, other, rel_tol=_SAME_SHARE, abs_tol=_SAME_NEAR_ZERO)
