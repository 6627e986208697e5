"""The estimator's state at block boundaries, from which it resumes after a restart or late data."""

import zlib
from typing import TypeVar

from cablebed.store.database import Store
from cablebed.store.packing import layout, pack, unpack
from cablebed.times import LATEST_MS

T = TypeVar("T")


def save_checkpoint(store: Store, time_ms: int, state: object, version: int) -> None:
    content = _heading(type(state), version) + zlib.compress(pack(state), 1)
    store.execute("INSERT OR REPLACE INTO checkpoint VALUES (?, ?)", (time_ms, content))


def latest_checkpoint(store: Store, until_ms: int, kind: type[T], version: int) -> tuple[int, T] | None:
    """Checkpoints of another version, or whose fields differ, are dropped: they can be computed again."""
    heading = _heading(kind, version)
    query = "SELECT time_ms, state FROM checkpoint WHERE time_ms <= ? ORDER BY time_ms DESC LIMIT 1"
    row = store.execute(query, (until_ms,)).fetchone()
    if row and not row[1].startswith(heading):
        store.execute("DELETE FROM checkpoint WHERE substr(state, 1, ?) != ?", (len(heading), heading))
        row = store.execute(query, (until_ms,)).fetchone()
    return (row[0], unpack(kind, zlib.decompress(row[1].removeprefix(heading)))) if row else None


def drop_checkpoints(store: Store, after_ms: int, until_ms: int = LATEST_MS) -> None:
    store.execute("DELETE FROM checkpoint WHERE time_ms > ? AND time_ms <= ?", (after_ms, until_ms))


def _heading(kind: type, version: int) -> bytes:
    return f"compressed state {version} {layout(kind)}\n".encode()
