"""Opening the store, and transactions."""

import logging
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TypeAlias

from cablebed.config.identity import STORE_FILE as STORE_FILE
from cablebed.errors import CablebedError
from cablebed.store.migration import (
    copy_database,
    create_or_upgrade,
    is_busy,
    migrate,
    migrate_copy,
    pending_migrations,
)

Store: TypeAlias = sqlite3.Connection

BUSY_TIMEOUT_S = 60  # chosen: a writer had better wait than fail

log = logging.getLogger(__name__)


@contextmanager
def open_store(data_dir: Path) -> Iterator[Store]:
    """A connection for one thread. The store is created or migrated first if it needs to be."""
    with closing(connect(data_dir)) as store:
        yield store


@contextmanager
def open_to_read(data_dir: Path, *, quiet: bool = False) -> Iterator[Store]:
    """For a command that brings no data. Where there is no store, it gets an empty one that is not kept."""
    if (data_dir / STORE_FILE).exists() or data_dir.is_file():  # which is an error, not an empty store
        with open_store(data_dir) as store:
            yield store
    else:
        if not quiet:
            log.warning(no_store_notice(data_dir))
        with open_empty() as store:
            yield store


@contextmanager
def open_empty() -> Iterator[Store]:
    """One that is not kept."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as store:
        migrate(store, Path(STORE_FILE))
        yield store


def no_store_notice(data_dir: Path) -> str:
    return f"{data_dir} holds no store yet; if you expected one, check site.data_dir in the site file"


@contextmanager
def open_scratch_copy(data_dir: Path) -> Iterator[Store]:
    """A copy to try a change on, which is thrown away. The store is neither created nor migrated."""
    path = data_dir / STORE_FILE
    with tempfile.TemporaryDirectory(prefix="cablebed-") as folder:
        copy = Path(folder, STORE_FILE)
        if path.exists():
            with closing(sqlite3.connect(path, timeout=BUSY_TIMEOUT_S)) as original:
                pending_migrations(original, path)
                copy_database(original, copy)
        migrate_copy(copy)
        with open_store(copy.parent) as store:
            store.execute("PRAGMA synchronous = OFF")
            yield store


def store_folder(store: Store) -> Path | None:
    """None for a store that is not kept."""
    file = store.execute("PRAGMA database_list").fetchone()[2]
    return Path(file).parent if file else None


def connect(data_dir: Path) -> Store:
    path = data_dir / STORE_FILE
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        while (store := _connect_if_current(path)) is None:
            create_or_upgrade(path)
    except (OSError, sqlite3.Error) as error:
        raise CablebedError(f"cannot open the store {path}: {error}") from error
    return store


def _connect_if_current(path: Path) -> Store | None:
    with ExitStack() as unless_returned:
        store = sqlite3.connect(path, timeout=BUSY_TIMEOUT_S, isolation_level=None)
        unless_returned.callback(store.close)
        try:
            if pending_migrations(store, path):
                return None
        except sqlite3.OperationalError as error:
            if is_busy(error):  # another process is in a long migration
                return None
            raise
        # Senders are acknowledged after a commit, so a commit must survive a power cut.
        store.execute("PRAGMA synchronous = FULL")
        store.execute("PRAGMA journal_size_limit = 67108864")
        if unfinished_imports(store):
            from cablebed.store.undo import finish_interrupted  # it is built on this module

            finish_interrupted(store)
        unless_returned.pop_all()
        return store


def unfinished_imports(store: Store) -> list[int]:
    """Those that are being stored or undone, or whose process was killed meanwhile."""
    query = "SELECT id FROM import WHERE state IN ('importing', 'undoing') ORDER BY id DESC"
    return [import_id for (import_id,) in store.execute(query)]


@contextmanager
def transaction(store: Store) -> Iterator[None]:
    """All or nothing, and on disk when the outermost one ends. May be nested."""
    nested = store.in_transaction
    store.execute("SAVEPOINT nested" if nested else "BEGIN IMMEDIATE")
    try:
        yield
        store.execute("RELEASE nested" if nested else "COMMIT")
    except BaseException:
        if store.in_transaction:  # a full disk has already rolled it back
            store.execute("ROLLBACK TO nested" if nested else "ROLLBACK")
            if nested:
                store.execute("RELEASE nested")
        raise


@contextmanager
def snapshot(store: Store) -> Iterator[None]:
    """Reads that all see the store as of one moment. It holds up no writer."""
    store.execute("SAVEPOINT snapshot")
    try:
        yield
    finally:
        if store.in_transaction:
            store.execute("RELEASE snapshot")
