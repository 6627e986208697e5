"""Stored readings, weather and results on one grid of hours, with NaN for gaps: for comparisons and plots."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cablebed.analysis.campaign import reading_span
from cablebed.config.pairs import Pair
from cablebed.config.site import Site
from cablebed.estimator.block import Block, hour_of
from cablebed.models.units import Array, IntArray
from cablebed.store.database import Store
from cablebed.store.point_blocks import has_value
from cablebed.store.points import Tags, first_time_ms, latest_point, read_columns
from cablebed.store.probes import read_probe
from cablebed.store.weather import read_weather, without_overlaps
from cablebed.times import DAY_MS, HOUR_MS, SECOND_MS

_TOTALS = ("precipitation", "sunshine")


def hour_grid(first_ms: int, last_ms: int) -> IntArray:
    """The whole hours of a period, both ends included."""
    return np.arange(hour_of(first_ms), last_ms + 1, HOUR_MS, dtype=np.int64)


def point_history(
    store: Store, measurement: str, tags: Tags, hours_ms: IntArray, names: Collection[str] | None = None
) -> defaultdict[str, NDArray[Any]]:
    """All fields, or `names`. Text has None in its gaps, and a field that never occurs is all NaN."""
    columns: defaultdict[str, NDArray[Any]] = defaultdict(lambda: np.full(len(hours_ms), np.nan))
    if not len(hours_ms):
        return columns
    first_ms = int(hours_ms[0])
    stored = read_columns(store, measurement, tags, first_ms, int(hours_ms[-1]), names)
    rows = (stored.times_ms - first_ms) // HOUR_MS
    for name, values in stored.columns.items():
        if has_value(values[:1]).any() or has_value(values).any():
            if len(rows) == len(hours_ms):
                columns[name] = values if values.flags.writeable else values.copy()
            else:
                columns[name] = np.full(len(hours_ms), None if values.dtype == object else np.nan)
                columns[name][rows] = values
    return columns


def measured_only(columns: Mapping[str, NDArray[Any]]) -> defaultdict[str, NDArray[Any]]:
    """A copy of a stand's or a pair's history, with gaps in the hours that rest on doubt."""
    doubtful = columns["measured"] != 1
    kept = {name: values.copy() for name, values in columns.items()}
    for values in kept.values():
        values[doubtful] = None if values.dtype == object else np.nan
    return defaultdict(lambda: np.full(len(doubtful), np.nan), kept)


def pair_history(
    store: Store, pair: Pair, hours_ms: IntArray, names: Collection[str] | None = None
) -> defaultdict[str, NDArray[Any]]:
    """A pair's columns, with gaps where its stands were not both measured. `names` needs "measured"."""
    return measured_only(point_history(store, "pair", pair.tags, hours_ms, names))


def measured_gain(
    store: Store, hours_ms: IntArray, names: Collection[str] | None = None
) -> defaultdict[str, NDArray[Any]]:
    """The same for the first pair, under the names of `gain`."""
    return measured_only(point_history(store, "gain", {}, hours_ms, names))


def probe_history(
    site: Site, store: Store, probe: str, quantity: str, hours_ms: IntArray, flags: tuple[str, ...] = ()
) -> Array:
    """Hourly means of the good readings, and of those with any of `flags`."""
    return probe_histories(site, store, probe, quantity, hours_ms, flags)[1]


def probe_histories(
    site: Site, store: Store, probe: str, quantity: str, hours_ms: IntArray, flags: tuple[str, ...]
) -> tuple[Array, Array]:
    """From one read, `probe_history` without those flags and with them."""
    if not len(hours_ms):
        return np.empty(0), np.empty(0)
    block = Block(int(hours_ms[0]) - HOUR_MS, len(hours_ms), {})
    series = read_probe(site, store, probe, quantity, block.start_ms + 1, block.end_ms)
    good = block.hourly_mean(series.times_ms, series.values, series.good)
    if not flags:
        return good, good
    return good, block.hourly_mean(series.times_ms, series.values, series.good | np.isin(series.flags, flags))


def weather_history(site: Site, store: Store, quantity: str, hours_ms: IntArray) -> Array:
    """Each value over the hours of its true period: a total shared among them, anything else repeated."""
    hourly = np.full(len(hours_ms), np.nan)
    if not len(hours_ms):
        return hourly
    first_ms, last_ms = int(hours_ms[0]) - HOUR_MS + 1, int(hours_ms[-1]) + DAY_MS
    series = without_overlaps(read_weather(store, site.weather.station, quantity, first_ms, last_ms))
    spans_h = np.maximum(series.periods_s * SECOND_MS // HOUR_MS, 1)
    stops = (series.times_ms - first_ms) // HOUR_MS + 1
    values = series.values / spans_h if quantity in _TOTALS else series.values
    rows = np.repeat(stops - spans_h.cumsum(), spans_h) + np.arange(spans_h.sum())
    inside = (rows >= 0) & (rows < len(hourly))
    hourly[rows[inside]] = np.repeat(values, spans_h)[inside]
    return hourly


def estimated_span(site: Site, store: Store) -> tuple[int, int] | None:
    """The first and last hours that have a rating."""
    tags = {"stand": next(iter(site.stands))}
    first_ms, last = first_time_ms(store, "rating", tags), latest_point(store, "rating", tags)
    return (first_ms, last.time_ms) if first_ms is not None and last else None


def campaign_span(site: Site, store: Store) -> tuple[int, int] | None:
    """The rated hours from the campaign's first reading to its last. With no readings, all rated hours."""
    rated, read = estimated_span(site, store), reading_span(site, store)
    if rated and read and read[0] <= rated[1] and rated[0] <= read[1]:
        return max(rated[0], read[0]), min(rated[1], read[1])
    return rated
