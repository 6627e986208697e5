"""What is kept in memory of a file's readings, to show them and to compare them with others."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from cablebed.ingest.files.batch import SeriesPart, TensionColumn
from cablebed.ingest.files.options import TensionSign
from cablebed.quantities import UNITS
from cablebed.times import DAY_MS, format_time

BIN_MS = 30 * DAY_MS  # chosen: fine enough to tell years apart

_VALUES_KEPT = 400  # chosen: over a week of half hours
_SERIES_SHOWN, _VALUES_SHOWN = 6, 3  # chosen: a glance


class Excerpts:
    """Each series' first values in each table, and how all the times are spread."""

    def __init__(self) -> None:
        self.parts: dict[tuple[str, str, str], SeriesPart] = {}  # by table, probe and quantity
        self.counts = Counter[int]()  # of values, by bin
        self.example_ms: dict[int, int] = {}

    def add(self, table: str, part: SeriesPart) -> None:
        if not len(part.values):
            return
        key = (table, part.probe, part.quantity)
        kept = self.parts.get(key) or part._replace(times_ms=part.times_ms[:0], values=part.values[:0])
        if room := _VALUES_KEPT - len(kept.values):
            self.parts[key] = kept._replace(
                times_ms=np.r_[kept.times_ms, part.times_ms[:room]],
                values=np.r_[kept.values, part.values[:room]],
            )
        bins = part.times_ms // BIN_MS
        lowest = int(bins.min())
        counts = np.bincount(bins - lowest)
        for index in np.flatnonzero(counts).tolist():
            if lowest + index not in self.counts:
                self.example_ms[lowest + index] = int(part.times_ms[np.argmax(bins == lowest + index)])
            self.counts[lowest + index] += int(counts[index])

    def as_stored(self, signs: Mapping[TensionColumn, TensionSign]) -> list[SeriesPart]:
        """One for each series, in time order and with the sign of tension settled."""
        parts: dict[tuple[str, str], SeriesPart] = {}
        for part in self.parts.values():
            times_ms, first = np.unique(part.times_ms, return_index=True)
            is_turned = part.signed and signs[part.signed] is TensionSign.NEGATIVE
            values = 0.0 - part.values[first] if is_turned else part.values[first]
            parts.setdefault((part.probe, part.quantity), part._replace(times_ms=times_ms, values=values))
        return list(parts.values())

    def clash(self) -> tuple[str, str, str] | None:
        """Two tables, and a series to which they mostly give different values for the same times."""
        firsts: dict[tuple[str, str], tuple[str, SeriesPart]] = {}
        for (table, probe, quantity), part in self.parts.items():
            other_table, other = firsts.setdefault((probe, quantity), (table, part))
            if other is not part:
                _, mine, theirs = np.intersect1d(part.times_ms, other.times_ms, return_indices=True)
                differing = int((part.values[mine] != other.values[theirs]).sum())
                if 2 * differing > min(len(part.values), len(other.values)):
                    return other_table, table, f"{probe} {quantity}"
        return None


def first_values(parts: list[SeriesPart]) -> Iterator[str]:
    for probe, quantity, times_ms, values, _ in parts[:_SERIES_SHOWN]:
        shown = ", ".join(f"{value:g}" for value in values[:_VALUES_SHOWN])
        yield f"{probe} {quantity} starts {shown} {UNITS[quantity]} at {format_time(int(times_ms[0]))}"
    if len(parts) > _SERIES_SHOWN:
        yield f"and {len(parts) - _SERIES_SHOWN:,} more series"
