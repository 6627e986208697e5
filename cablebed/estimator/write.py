"""The one place where an estimate goes into the store."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.block import BLOCK_HOURS, BLOCK_MS, Block
from cablebed.estimator.columns import Columns, gain_columns, outlook_columns, pair_columns, rating_columns
from cablebed.estimator.extent import JUDGED_MEMO, Extent
from cablebed.estimator.layouts import Layout, States, joined_block
from cablebed.estimator.pipeline import STATE_VERSION, Estimate
from cablebed.models.units import BoolArray, IntArray
from cablebed.store.checkpoints import drop_checkpoints, save_checkpoint
from cablebed.store.database import Store, transaction
from cablebed.store.memos import write_memo
from cablebed.store.point_blocks import DECIMALS
from cablebed.store.points import delete_points, lapse_points, list_tags, put_columns
from cablebed.store.series import replace_flags

MEASUREMENTS = ("rating", "pair", "gain", "outlook")


class Part(NamedTuple):
    """A block's estimate under one layout of the probes, and the hours that take their results from it."""

    layout: Layout
    estimate: Estimate
    hours: BoolArray


def write_block(store: Store, parts: Sequence[Part], states: States, *, newest: bool) -> None:
    """Results, flags and the states to resume from: all or nothing."""
    block = joined_block([(part.layout, part.estimate.health.block) for part in parts])
    with transaction(store):
        for layout, estimate, hours in parts:
            write_ratings(layout.site, store, estimate, hours)
            _delete_hours(layout.site, store, block.hours_ms, layout.rules(block.hours_ms) & ~hours)
            if newest and layout.rules(block.hours_ms)[-1]:
                _write_outlook(store, estimate)
        write_flags(store, block, newest=newest)
        if block.hour_count % BLOCK_HOURS == 0:
            drop_checkpoints(store, block.start_ms, block.end_ms)
            save_checkpoint(store, block.end_ms, states, STATE_VERSION)


def _hourly_series(site: Site) -> list[tuple[str, dict[str, str]]]:
    """The measurement and tags of each series that has a point for every rated hour."""
    pairs = [("pair", pair.tags) for pair in site.compared_pairs]
    ratings = [("rating", {"stand": stand}) for stand in site.stands]
    return [*ratings, *pairs, ("gain", {})] if pairs else ratings


def _delete_hours(site: Site, store: Store, hours_ms: IntArray, unrated: BoolArray) -> None:
    """Hours that were rated once may lie in a gap now, after an undo or an edit of the site file."""
    edges = np.flatnonzero(np.diff(np.r_[0, unrated, 0]))
    for start, stop in edges.reshape(-1, 2):
        for measurement, tags in _hourly_series(site):
            delete_points(store, measurement, tags, int(hours_ms[start]), int(hours_ms[stop - 1]))


def write_gap(site: Site, store: Store, gap: Block, *, flags_only: bool) -> None:
    """Weeks without readings keep no flags and no ratings."""
    with transaction(store):
        for key, none in gap.series.items():
            replace_flags(store, *key, gap.start_ms + 1, gap.end_ms, none)
        if not flags_only:
            _delete_hours(site, store, gap.hours_ms, np.ones(gap.hour_count, dtype=bool))


def write_flags(store: Store, block: Block, *, newest: bool) -> None:
    """Week by week, so that the stored periods do not depend on the length of the block."""
    with transaction(store):
        for start_ms in range(block.start_ms, block.end_ms, BLOCK_MS):
            week = start_ms + 1, start_ms + BLOCK_MS
            for key, judged in block.series.items():
                replace_flags(store, *key, *week, judged.within(*week))
        if newest:
            _note_judged(store, block)


def write_ratings(site: Site, store: Store, estimate: Estimate, hours: BoolArray) -> None:
    """The ratings and gains of the chosen hours."""
    if estimate.ratings is None or not hours.any():
        return
    times_ms = estimate.health.block.hours_ms[hours]
    with transaction(store):
        for stand, rated in estimate.ratings.stands.items():
            columns = rating_columns(site, estimate, stand, rated)
            put_columns(store, "rating", {"stand": stand}, times_ms, _rounded(columns, hours))
        for gain in estimate.ratings.gains:
            put_columns(store, "pair", gain.pair.tags, times_ms, _rounded(pair_columns(gain), hours))
        for gain in estimate.ratings.gains[:1]:
            put_columns(store, "gain", {}, times_ms, _rounded(gain_columns(gain), hours))


def _write_outlook(store: Store, estimate: Estimate) -> None:
    for stand, rated in estimate.ratings.stands.items() if estimate.ratings else ():
        if outlook := rated.outlook:
            tags, columns = {"stand": stand}, _rounded(outlook_columns(outlook), slice(None))
            lapse_points(store, "outlook", tags, last_ms=estimate.health.block.end_ms)
            delete_points(store, "outlook", tags, first_ms=int(outlook.times_ms[-1]) + 1)
            put_columns(store, "outlook", tags, outlook.times_ms, columns)
        else:
            delete_points(store, "outlook", {"stand": stand})


def _note_judged(store: Store, block: Block) -> None:
    """Remember each series' last reading that the checks have seen."""
    judged_ms = {
        " ".join(key): int(each.times_ms[-1]) for key, each in block.series.items() if len(each.times_ms)
    }
    write_memo(store, JUDGED_MEMO, judged_ms)


def delete_outside(site: Site, store: Store, extent: Extent | None) -> None:
    """Remove results of stands, pairs and hours that no longer exist."""
    kept = [*_hourly_series(site), *(("outlook", {"stand": stand}) for stand in site.stands)]
    for measurement in MEASUREMENTS:
        for tags in list_tags(store, measurement):
            if (measurement, tags) not in kept or extent is None:
                delete_points(store, measurement, tags)
            elif measurement != "outlook":
                delete_points(store, measurement, tags, last_ms=extent.first_ms - 1)
                delete_points(store, measurement, tags, first_ms=extent.last_ms + 1)


def _rounded(columns: Columns, rows: BoolArray | slice) -> Columns:
    """Finer than any result is known, and coarse enough that a sum's last bit seldom rewrites a point."""
    return {
        name: values[rows].round(DECIMALS) if values.dtype.kind == "f" else values[rows]
        for name, values in columns.items()
    }
