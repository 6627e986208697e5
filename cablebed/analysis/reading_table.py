"""The table of readings: long or wide, each reading or the means of intervals."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cablebed.analysis.table import Column, Part, Selection, Table, Warn, repeated, side_by_side, stacked
from cablebed.config.site import Site
from cablebed.config.toml_file import suggest
from cablebed.errors import InputError
from cablebed.estimator.block import group_means
from cablebed.models.units import Array, IntArray
from cablebed.quantities import FIELD_NAMES, GOOD, UNITS
from cablebed.store.database import Store, snapshot
from cablebed.store.probes import ProbeSeries, list_probe_series, probe_span, read_probe
from cablebed.store.series import next_reading_ms
from cablebed.text import counted
from cablebed.times import DAY_MS, EARLIEST_MS, LATEST_MS

STRETCH_MS = 4 * DAY_MS  # chosen: readings are sorted this much at a time, which keeps memory flat
_MEAN_DECIMALS = 6  # chosen: far finer than any sensor, and short enough to read

Key = tuple[str, str]  # probe and quantity


@dataclass(frozen=True)
class _Rows:
    """Of one series. The fields are named as the long table's columns."""

    times_ms: IntArray
    value: Array
    flag: NDArray[np.object_]
    offset: Array
    stored_as: NDArray[np.object_] | None = None
    count: Array | None = None


def chosen_probes(site: Site, store: Store, names: Sequence[str]) -> tuple[str, ...]:
    """Today's name of each, once. Any letter case will do where only one probe is spelt so."""
    known = {probe: probe for probe, _ in list_probe_series(site, store)} | site.stored_names

    def probe_named(name: str) -> str:
        alike = [name] if name in known else [each for each in known if each.casefold() == name.casefold()]
        if len(alike) != 1:
            raise InputError(f"--probe: there is no probe {name!r}; {suggest(name, known)}")
        return known[alike[0]]

    return tuple(dict.fromkeys(map(probe_named, names)))


def series_of(site: Site, store: Store, probes: Sequence[str]) -> list[Key]:
    """The stored (probe, quantity) of these probes in their order, or else of all in the site file's."""
    keys = list_probe_series(site, store)
    order = dict.fromkeys(probes or [*site.stored_names.values(), *(probe for probe, _ in keys)])
    return [key for probe in order for key in keys if key[0] == probe]


def readings(site: Site, store: Store, selection: Selection, warn: Warn) -> Table:
    keys = series_of(site, store, selection.probes)
    if selection.wide:
        period = _period(selection)
        keys = [key for key in keys if probe_span(site, store, *key, *period)]
        columns = [
            Column(f"{probe} {FIELD_NAMES[quantity]}", float, UNITS[quantity], f"{probe} {quantity}")
            for probe, quantity in keys
        ]
        return Table(columns, _wide_parts(_stretches(site, store, keys, selection), warn))
    columns = [Column("probe", str), Column("quantity", str), Column("value"), Column("flag", str)]
    extras = {
        Column("unit", str): selection.unit_column,
        Column("count", int): selection.every,
        Column("offset"): any(probe.offsets for probe in site.probes.values()),
        Column("stored_as", str): not selection.every
        and (site.swaps or any(probe.former_names for probe in site.probes.values())),
    }
    columns += [column for column, shown in extras.items() if shown]
    stretches = _stretches(site, store, sorted(keys), selection)
    return Table(columns, (stacked([_long(columns, *each) for each in part.items()]) for part in stretches))


def _period(selection: Selection) -> tuple[int, int]:
    """Of the readings that count: an interval whose end lies in the period is taken whole."""
    first_ms, last_ms = selection.first_ms, selection.last_ms
    if every := selection.every:
        first_ms = max(int(every.edges(first_ms, first_ms)[0]) + 1, EARLIEST_MS)
        last_ms = last_ms if last_ms == LATEST_MS else int(every.edges(last_ms + 1, last_ms + 1)[0])
    return first_ms, last_ms


def _stretches(
    site: Site, store: Store, keys: Sequence[Key], selection: Selection
) -> Iterator[dict[Key, _Rows]]:
    first_ms, last_ms = _period(selection)
    while keys and (start_ms := next_reading_ms(store, first_ms)) is not None and start_ms <= last_ms:
        end_ms = min(start_ms + STRETCH_MS, last_ms)
        edges = selection.every.edges(start_ms, end_ms) if selection.every else None
        end_ms = end_ms if edges is None else int(edges[-1])
        with snapshot(store):
            read = {key: read_probe(site, store, *key, start_ms, end_ms) for key in keys}
        yield {key: _each(series) if edges is None else _means(series, edges) for key, series in read.items()}
        first_ms = end_ms + 1


def _each(series: ProbeSeries) -> _Rows:
    return _Rows(series.times_ms, series.values, series.flags, series.offsets, stored_as=series.stored_as)


def _means(series: ProbeSeries, edges: IntArray) -> _Rows:
    """Of the good readings. An interval with only flagged ones gets no value, and their commonest flag."""
    ends, groups = np.unique(np.searchsorted(edges, series.times_ms), return_inverse=True)
    good = series.good
    counts = np.bincount(groups[good], minlength=len(ends))
    flags, most = repeated(GOOD, len(ends)), np.zeros(len(ends), np.int64)
    for flag in sorted(set(series.flags[~good])):
        tally = np.bincount(groups[series.flags == flag], minlength=len(ends))
        flags[(counts == 0) & (tally > most)] = flag
        most = np.maximum(most, tally)
    values, offsets = (
        group_means(groups[good], each[good], len(ends)).round(_MEAN_DECIMALS)
        for each in (series.values, series.offsets)
    )
    return _Rows(edges[ends], values, flags, offsets, count=counts.astype(float))


def _long(columns: Sequence[Column], key: Key, rows: _Rows) -> Part:
    labels = {"probe": key[0], "quantity": key[1], "unit": UNITS[key[1]]}
    arrays = (
        repeated(labels[name], len(rows.times_ms)) if name in labels else getattr(rows, name)
        for name, *_ in columns
    )
    return [rows.times_ms, *arrays]


def _wide_parts(stretches: Iterator[dict[Key, _Rows]], warn: Warn) -> Iterator[Part]:
    """A cell has no room for a flag, so a flagged value is left out."""
    blanks: Counter[str] = Counter()
    for stretch in stretches:
        series = []
        for rows in stretch.values():
            flagged = rows.flag != GOOD
            blanks.update(rows.flag[flagged])
            series.append([rows.times_ms, np.where(flagged, np.nan, rows.value)])
        yield side_by_side(series)
    if blanks:
        kinds = ", ".join(f"{flag} {count:,}" for flag, count in blanks.most_common())
        warn(
            f"{counted(blanks.total(), 'cell')} left blank for flagged readings ({kinds}); "
            "without --wide and --every, each is shown with its flag"
        )
