"""Bringing a store's format up to date: after a copy, in one transaction, with nobody else in it."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from cablebed.config.identity import SIMULATED_MARK
from cablebed.errors import CablebedError
from cablebed.store.point_blocks import block_from_json, week_start

APPLICATION_ID = 0x43424544  # "CBED"
# Folder N holds the SQL that takes format N - 1 to N, run in the order of the files' names.
# A released folder is never edited.
MIGRATIONS = Path(__file__).parent / "migrations"
PATIENCE_S = 5  # chosen: outlasts another command's glance at the store

log = logging.getLogger(__name__)


def format_version(store: sqlite3.Connection) -> int:
    return int(store.execute("PRAGMA user_version").fetchone()[0])


def pending_migrations(store: sqlite3.Connection, path: Path) -> list[Path]:
    """Refuses a database that is not ours, or is newer than we are."""
    folders = sorted(MIGRATIONS.glob("[0-9][0-9][0-9][0-9]"))
    owner, version, tables = store.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and owner != APPLICATION_ID:
        raise CablebedError(f"{path} is another program's database; choose another site.data_dir")
    if version > len(folders):
        raise CablebedError(
            f"{path} has format {version}, but this cablebed reads up to {len(folders)}; upgrade cablebed"
        )
    return folders[version:]


def migrate(store: sqlite3.Connection, path: Path) -> None:
    """Run every pending step, or none of them."""
    if folders := pending_migrations(store, path):
        files = [file for folder in folders for file in sorted(folder.glob("*.sql"))]
        steps = "\n".join(file.read_text(encoding="utf-8") for file in files)
        store.create_function("week_start", 1, week_start)
        store.create_function("block_from_json", 1, block_from_json)
        store.executescript(
            f"BEGIN IMMEDIATE;\n{steps}\nPRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {int(folders[-1].name)}; COMMIT;"
        )


def migrate_copy(path: Path) -> None:
    """For a file that nobody else knows of, and that needs no copy of its own."""
    with closing(sqlite3.connect(path, isolation_level=None)) as store:
        if pending_migrations(store, path):
            _migrate_and_shrink(store, path)


def _migrate_and_shrink(store: sqlite3.Connection, path: Path) -> None:
    migrate(store, path)
    with suppress(sqlite3.OperationalError):  # with no room for this, the freed pages are used later
        store.execute("VACUUM")


def create_or_upgrade(path: Path) -> None:
    """The caller must hold no connection to it. Of several callers, one does the work and the others wait."""
    from filelock import FileLock  # slow to import, and seldom needed

    with FileLock(path.with_name("migration.lock")):
        with closing(sqlite3.connect(path, timeout=PATIENCE_S, isolation_level=None)) as store:
            if not pending_migrations(store, path):
                return
            if not format_version(store):
                path.with_name(SIMULATED_MARK).unlink(missing_ok=True)  # its store is gone
                store.execute("PRAGMA journal_mode = WAL")
                migrate(store, path)
                return
        _upgrade(path)


def is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY


@contextmanager
def open_alone(path: Path) -> Iterator[sqlite3.Connection | None]:
    """The only connection to a store, which keeps all others out. None if there is another."""
    with closing(sqlite3.connect(path, timeout=PATIENCE_S, isolation_level=None)) as store:
        try:
            store.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        except sqlite3.OperationalError as error:
            if not is_busy(error):
                raise
            yield None
        else:
            yield store


def _upgrade(path: Path) -> None:
    # An older release checks the format only when it opens the store, and would go on writing in the old one.
    with open_alone(path) as store:
        if store is None:
            raise CablebedError(
                f"{path} must be upgraded to a new format, but another program has it open, such as the "
                "daemon of an older cablebed; stop that and try again. Nothing was changed"
            )
        old_format = format_version(store)
        copy = path.with_name(f"format-{old_format}-backup.sqlite")
        _keep_copy(store, copy)
        store.execute("PRAGMA journal_mode = WAL")
        store.execute("PRAGMA synchronous = FULL")
        _migrate_and_shrink(store, path)
    log.warning("upgraded the store; %s is a copy of it as it was, and may be deleted", copy)


def _keep_copy(store: sqlite3.Connection, copy: Path) -> None:
    partial = copy.with_name(f"{copy.name}.partial")
    try:
        copy_database(store, partial)
        partial.replace(copy)
    except (OSError, sqlite3.Error) as error:
        raise CablebedError(
            f"the store must be copied before it is upgraded, but {copy} cannot be written: {error}. "
            "Nothing was changed"
        ) from error
    finally:
        partial.unlink(missing_ok=True)


def copy_database(source: sqlite3.Connection, path: Path) -> None:
    """As of one moment, into a single file."""
    for suffix in ("-journal", "-wal", "-shm", ""):  # left by a copy that was cut short
        path.with_name(path.name + suffix).unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
