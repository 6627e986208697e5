"""Keeping the stored estimates up to date. The daemon and `cablebed estimate` both come through here.

The stages are imported only when there is work for them: that takes longer than all the rest of `status`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from cablebed.config.site import Site
from cablebed.estimator.block import block_start, hour_of
from cablebed.estimator.extent import Extent, data_extent, outdates
from cablebed.estimator.fingerprint import fingerprint
from cablebed.store import journal
from cablebed.store.calibrations import calibrations_in_force
from cablebed.store.checkpoints import drop_checkpoints
from cablebed.store.database import Store, open_empty, snapshot, store_folder, transaction
from cablebed.store.memos import read_memo, write_memo
from cablebed.times import EARLIEST_MS, HOUR_MS, LATEST_MS, now_ms

CURSOR = "estimator"

Progress = Callable[[float], None]


def catch_up(site: Site, store: Store, progress: Progress | None = None, clock_ms: int | None = None) -> int:
    """Recompute what new data, the clock, a calibration or the site file has outdated. Returns the hours.

    `progress` may raise to stop the work; the next call resumes it.
    """
    with _estimator_lock(store):
        _absorb_changes(site, store)
        extent = data_extent(site, store, now_ms() if clock_ms is None else clock_ms)
        if read_memo(store, "estimator.done") == list(extent or ()):
            return 0
        from cablebed.estimator.walk import walk
        from cablebed.estimator.write import delete_outside

        _follow_origin(store, extent)
        hours = walk(site, store, extent, None, progress) if extent else 0
        with transaction(store):
            delete_outside(site, store, extent)
            write_memo(store, "estimator.done", extent or ())
        return hours


def estimate_newest(site: Site, store: Store, progress: Progress | None = None) -> None:
    """The present continuous ratings in a third of the time, for a store that is about to be thrown away."""
    from cablebed.estimator.walk import walk_to_newest

    if extent := data_extent(site, store, now_ms()):
        walk_to_newest(site, store, extent, progress)


def build_tables(site: Site) -> None:
    """Spend now the half second that a process's first estimate takes longer. It needs no data."""
    from cablebed.estimator.pipeline import State, estimate_block
    from cablebed.estimator.read import read_context, read_inputs

    with open_empty() as store:
        inputs = read_inputs(site, store, block_start(now_ms()), 1, first=False)
        estimate_block(read_context(site, store), inputs, State())


def catch_up_flags(site: Site, store: Store, progress: Progress | None = None) -> None:
    """Bring only the readings' flags up to date. The ratings stay as outdated as they were."""
    with _estimator_lock(store):
        _absorb_changes(site, store)
        extent = data_extent(site, store, now_ms())
        done = (read_memo(store, memo) for memo in ("estimator.done", "estimator.flagged"))
        if extent is None or list(extent) in done:
            return
        _follow_origin(store, extent)
        from cablebed.estimator.walk import walk_flags

        walk_flags(site, store, extent, progress)
        write_memo(store, "estimator.flagged", extent)


def estimate_period(
    site: Site, store: Store, first_ms: int, last_ms: int, progress: Progress | None = None
) -> int:
    """Write every hour of a period, even beyond the data. An open end is the data's own."""
    from cablebed.estimator.walk import walk

    with _estimator_lock(store):
        _absorb_changes(site, store)
        clock_ms = now_ms()
        data = data_extent(site, store, clock_ms)
        if first_ms == EARLIEST_MS:
            first_ms = data.first_ms if data else LATEST_MS
        if last_ms == LATEST_MS:
            last_ms = data.last_ms if data else EARLIEST_MS
        period = Extent(hour_of(first_ms), min(last_ms // HOUR_MS * HOUR_MS, hour_of(clock_ms)))
        if period.first_ms > period.last_ms:
            return 0
        extent = Extent(min(period.first_ms, (data or period).first_ms), period.last_ms)
        hours = walk(site, store, extent, period, progress)
        write_memo(store, "estimator.period", period)
        return hours


def current_period(site: Site, store: Store) -> Extent | None:
    """What `estimate_period` wrote last, unless anything has changed since."""
    period = read_memo(store, "estimator.period")
    changed = _outdated_from(site, store, journal.latest_change_id(store)) is not None
    return Extent(*period) if period and not changed else None


def is_up_to_date(site: Site, store: Store, until_ms: int = LATEST_MS) -> bool:
    """Whether the estimates up to an instant reflect the stored data, the site file and the calibrations."""
    if read_memo(store, "estimator.done") is None:
        return False
    outdated_ms = _outdated_from(site, store, journal.latest_change_id(store))
    return outdated_ms is None or outdated_ms > until_ms


def has_nothing_to_do(site: Site, store: Store, *, flags_only: bool = False) -> bool:
    """Whether catching up would change no result, or no flag. It takes no lock and writes nothing."""
    with snapshot(store):
        memos = ("estimator.done", "estimator.flagged") if flags_only else ("estimator.done",)
        done = [read_memo(store, memo) for memo in memos]
        unchanged = _outdated_from(site, store, journal.latest_change_id(store)) is None
        return unchanged and list(data_extent(site, store, now_ms()) or ()) in done


def _same_settings(site: Site, store: Store) -> bool:
    """Whether the stored estimates were made with this site file and the calibrations now in force."""
    return bool(read_memo(store, "estimator.fingerprint") == fingerprint(site, calibrations_in_force(store)))


@contextmanager
def _estimator_lock(store: Store) -> Iterator[None]:
    from filelock import FileLock

    folder = store_folder(store)
    with FileLock(folder / "estimator.lock") if folder else nullcontext():
        yield


def _outdated_from(site: Site, store: Store, until_id: int) -> int | None:
    change_id = journal.read_cursor(store, CURSOR)
    if change_id is None or not _same_settings(site, store):
        return EARLIEST_MS
    earliest_ms = None
    while change_id < until_id and (changes := journal.changes_after(store, change_id)):
        change_id = changes[-1].id
        for change in changes:
            if (earliest_ms is None or change.first_ms < earliest_ms) and outdates(site, change):
                earliest_ms = change.first_ms
    return earliest_ms


def _absorb_changes(site: Site, store: Store) -> None:
    """Turn journal entries into dropped checkpoints, which is all that the walk needs to know."""
    latest_id = journal.latest_change_id(store)
    current = fingerprint(site, calibrations_in_force(store))
    outdated_ms = _outdated_from(site, store, latest_id)
    if outdated_ms is None and journal.read_cursor(store, CURSOR) == latest_id:
        return
    with transaction(store):
        if outdated_ms is not None:
            drop_checkpoints(store, outdated_ms - 1)
            write_memo(store, "estimator.done", None)
            write_memo(store, "estimator.flagged", None)
            write_memo(store, "estimator.period", None)
            write_memo(store, "estimator.fingerprint", current)
        journal.move_cursor(store, CURSOR, latest_id)


def _follow_origin(store: Store, extent: Extent | None) -> None:
    """States carried from another start are void, as when the first readings join a site's older weather."""
    origin_ms = block_start(extent.first_ms) if extent else None
    if read_memo(store, "estimator.origin") != origin_ms:
        with transaction(store):
            drop_checkpoints(store, EARLIEST_MS)
            write_memo(store, "estimator.origin", origin_ms)
