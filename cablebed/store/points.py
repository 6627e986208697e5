"""Derived results, shaped like InfluxDB points so that the forwarder needs no knowledge of them.

Periods include both ends. The forwarder adds the tag `site`. `point_blocks.py` says how they are kept.
"""

import json
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cablebed.models.units import BoolArray, IntArray
from cablebed.store.database import Store, transaction
from cablebed.store.journal import record_change, record_removal
from cablebed.store.point_blocks import (
    WEEK_MS,
    Frame,
    decode,
    encode,
    frame_of_columns,
    frame_of_points,
    has_value,
    joined,
    week_start,
)
from cablebed.store.point_blocks import Fields as Fields
from cablebed.store.point_blocks import Point as Point
from cablebed.times import EARLIEST_MS, LATEST_MS

Tags: TypeAlias = Mapping[str, str]

# Chosen: holds a week of hours, and a point that comes every minute rewrites no more than this.
MAX_BLOCK_POINTS = 200
_BLOCKS_KEPT = 400  # chosen: a year of the page's series for up to four stands, in about 15 MB

_SERIES_ID = "SELECT id FROM point_series WHERE measurement = ? AND tags = ?"
_TOUCHING = f"FROM point_block WHERE series_id = ({_SERIES_ID}) AND first_ms BETWEEN ? AND ? AND last_ms >= ?"


def put_points(store: Store, measurement: str, tags: Tags, points: Mapping[int, Fields]) -> int:
    """Write or overwrite points by time, and return how many changed. None and NaN are left out."""
    return _write(store, measurement, tags, frame_of_points(points))


def put_columns(
    store: Store, measurement: str, tags: Tags, times_ms: IntArray, columns: Mapping[str, NDArray[Any]]
) -> int:
    """As `put_points`, for times in order and a column of floats or strings per field."""
    return _write(store, measurement, tags, frame_of_columns(times_ms, columns))


def _write(store: Store, measurement: str, tags: Tags, frame: Frame) -> int:
    if not len(frame.times_ms):
        return 0
    key = (measurement, _tags_key(tags))
    edges = [0, *(np.flatnonzero(np.diff((frame.times_ms - 1) // WEEK_MS)) + 1).tolist(), None]
    changed_ms: list[int] = []
    thinned_ms: list[int] = []
    with transaction(store):
        store.execute("INSERT OR IGNORE INTO point_series (measurement, tags) VALUES (?, ?)", key)
        (series_id,) = store.execute(_SERIES_ID, key).fetchone()
        for start, stop in pairwise(edges):
            week = frame.rows(slice(start, stop))
            changed, thinned = _write_week(store, series_id, week)
            changed_ms += week.times_ms[changed].tolist()
            thinned_ms += week.times_ms[thinned].tolist()
        record_change(store, "point", *key, changed_ms)
        # InfluxDB merges a point into the one that it has, and so would keep a field that is gone.
        if thinned_ms:
            record_removal(store, "point", *key, thinned_ms[0], thinned_ms[-1])
    return len(changed_ms)


def _write_week(store: Store, series_id: int, new: Frame) -> tuple[BoolArray, BoolArray]:
    """Which of the points changed, and which of them lost a field."""
    first_ms, last_ms, count = int(new.times_ms[0]), int(new.times_ms[-1]), len(new.times_ms)
    where = "FROM point_block WHERE series_id = ? AND first_ms BETWEEN ? AND ?"
    # The week's block before them is taken too, so that points which come one by one fill it.
    (from_ms,) = store.execute(
        f"SELECT max(first_ms) {where}", (series_id, week_start(first_ms) + 1, first_ms)
    ).fetchone()
    span = (series_id, first_ms if from_ms is None else from_ms, last_ms)
    held = [decode(block) for (block,) in store.execute(f"SELECT content {where} ORDER BY first_ms", span)]
    both = joined([new, *held])
    # Of two rows with one time, the new one comes first.
    order = np.argsort(both.times_ms, kind="stable")
    replaced = np.r_[False, np.diff(both.times_ms[order]) == 0]
    old_rows, new_rows = order[replaced], order[np.roll(replaced, -1)]
    changed, thinned = np.ones(count, bool), np.zeros(count, bool)
    if len(old_rows):
        changed[new_rows], thinned[new_rows] = _differences(both.rows(old_rows), both.rows(new_rows))
    if changed.any():
        store.execute(f"DELETE {where}", span)
        _insert(store, series_id, both.rows(order[~replaced]))
    return changed, thinned


def _differences(old: Frame, new: Frame) -> tuple[BoolArray, BoolArray]:
    changed, thinned = np.zeros((2, len(old.times_ms)), bool)
    for name, before in old.columns.items():
        had, has = has_value(before), has_value(new.columns[name])
        changed |= (before != new.columns[name]) & (had | has)
        thinned |= had & ~has
    return changed, thinned


def _insert(store: Store, series_id: int, frame: Frame) -> None:
    for start in range(0, len(frame.times_ms), MAX_BLOCK_POINTS):
        block = frame.rows(slice(start, start + MAX_BLOCK_POINTS))
        store.execute(
            "INSERT INTO point_block VALUES (?, ?, ?, ?)",
            (series_id, int(block.times_ms[0]), int(block.times_ms[-1]), encode(block)),
        )


def _touching(measurement: str, tags: Tags, first_ms: int, last_ms: int) -> tuple[object, ...]:
    return measurement, _tags_key(tags), week_start(first_ms) + 1, last_ms, first_ms


def _frames(
    store: Store, measurement: str, tags: Tags, first_ms: int, last_ms: int, names: Collection[str] | None
) -> Iterator[Frame]:
    query = f"SELECT content {_TOUCHING} ORDER BY first_ms"
    blocks = store.execute(query, _touching(measurement, tags, first_ms, last_ms))
    read = decode if names is None else partial(_some_columns, names=frozenset(names))
    return (read(block).between(first_ms, last_ms) for (block,) in blocks)


@lru_cache(maxsize=_BLOCKS_KEPT)
def _some_columns(block: bytes, names: frozenset[str]) -> Frame:
    """The page asks for the same weeks again and again. The key is the content, so none can be stale."""
    frame = decode(block, names)
    # Copies, which let go of the block's other rows.
    kept = Frame(frame.times_ms.copy(), {name: values.copy() for name, values in frame.columns.items()})
    for values in (kept.times_ms, *kept.columns.values()):
        values.flags.writeable = False
    return kept


def read_points(
    store: Store, measurement: str, tags: Tags, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS
) -> Iterator[Point]:
    """The points with exactly these tags, in time order."""
    frames = _frames(store, measurement, tags, first_ms, last_ms, None)
    return (point for frame in frames for point in frame.points())


def read_columns(
    store: Store,
    measurement: str,
    tags: Tags,
    first_ms: int = EARLIEST_MS,
    last_ms: int = LATEST_MS,
    names: Collection[str] | None = None,
) -> Frame:
    """As `read_points`, and far faster, with all fields or just `names`. One with no value may be absent."""
    return joined(list(_frames(store, measurement, tags, first_ms, last_ms, names)))


def first_time_ms(
    store: Store, measurement: str, tags: Tags, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS
) -> int | None:
    frames = _frames(store, measurement, tags, first_ms, last_ms, ())
    return next((int(frame.times_ms[0]) for frame in frames if len(frame.times_ms)), None)


def latest_point(store: Store, measurement: str, tags: Tags, until_ms: int = LATEST_MS) -> Point | None:
    query = f"SELECT content {_TOUCHING} ORDER BY first_ms DESC LIMIT 1"
    row = store.execute(query, _touching(measurement, tags, EARLIEST_MS, until_ms)).fetchone()
    if row is None:
        return None
    frame = decode(row[0])
    stop = int(frame.times_ms.searchsorted(until_ms, "right"))
    return next(frame.rows(slice(stop - 1, stop)).points())


def list_tags(store: Store, measurement: str) -> list[dict[str, str]]:
    rows = store.execute("SELECT tags FROM point_series WHERE measurement = ? ORDER BY tags", (measurement,))
    return [json.loads(tags) for (tags,) in rows]


def delete_points(
    store: Store, measurement: str, tags: Tags, first_ms: int = EARLIEST_MS, last_ms: int = LATEST_MS
) -> None:
    """Remove points, here and from InfluxDB."""
    with transaction(store):
        if gone_ms := _delete(store, measurement, tags, first_ms, last_ms):
            record_removal(store, "point", measurement, _tags_key(tags), gone_ms[0], gone_ms[-1])


def lapse_points(store: Store, measurement: str, tags: Tags, last_ms: int) -> None:
    """Remove forecasts whose time has come. That happens every hour, so InfluxDB is not asked to delete."""
    with transaction(store):
        _delete(store, measurement, tags, EARLIEST_MS, last_ms)


def _delete(store: Store, measurement: str, tags: Tags, first_ms: int, last_ms: int) -> list[int]:
    """The times that are gone."""
    query = f"SELECT series_id, first_ms, content {_TOUCHING} ORDER BY first_ms"
    gone_ms: list[int] = []
    for *key, block in store.execute(query, _touching(measurement, tags, first_ms, last_ms)).fetchall():
        frame = decode(block)
        gone = (frame.times_ms >= first_ms) & (frame.times_ms <= last_ms)
        if gone.any():
            store.execute("DELETE FROM point_block WHERE series_id = ? AND first_ms = ?", key)
            _insert(store, key[0], frame.rows(~gone))
            gone_ms += frame.times_ms[gone].tolist()
    return gone_ms


def _tags_key(tags: Tags) -> str:
    return json.dumps(dict(tags), separators=(",", ":"), sort_keys=True)
