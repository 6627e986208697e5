"""The flags of one quantity of all probes, as they accumulate. A reading keeps the first that it gets."""

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.block import Block, group_means
from cablebed.estimator.health.limits import with_value_faults
from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.records import Series


class Verdicts:
    """A column is a probe, in the site file's order."""

    def __init__(self, site: Site, block: Block, quantity: str) -> None:
        self.block, self.quantity, self.probes = block, quantity, list(site.probes)
        self.series = [
            with_value_faults(site, probe, quantity, block.series[probe, quantity]) for probe in site.probes
        ]
        self.good = [series.good for series in self.series]
        self.hours = [block.hour_index(series.times_ms) for series in self.series]
        cells = (hours * len(self.series) + column for column, hours in enumerate(self.hours))
        self._cells = np.concatenate([np.empty(0, np.int64), *cells])
        self._values = np.concatenate([[], *(series.values for series in self.series)])
        self._times_ms = np.concatenate([np.empty(0, np.int64), *(series.times_ms for series in self.series)])

    def flag_readings(self, flag: str, column: int, where: BoolArray) -> None:
        where = where & self.good[column]
        self.series[column].flags[where] = flag
        self.good[column] = self.good[column] & ~where

    def flag_hours(self, flag: str, where: BoolArray) -> None:
        for column in np.flatnonzero(where.any(axis=0)).tolist():
            self.flag_readings(flag, column, where[self.hours[column], column])

    def good_readings(self) -> tuple[IntArray, Array, IntArray]:
        """Probe after probe: each one's cell in a flattened (hours, probes), its value, and its time."""
        good = np.concatenate([np.empty(0, bool), *self.good])
        return self._cells[good], self._values[good], self._times_ms[good]

    def cell_means(self, cells: IntArray, values: Array | BoolArray) -> Array:
        """(hours, probes); NaN where there is no value."""
        hours, probes = self.block.hour_count, len(self.series)
        return group_means(cells, values, hours * probes).reshape(hours, probes)

    def hourly_means(self) -> Array:
        """Of the readings that are still good."""
        cells, values, _ = self.good_readings()
        return self.cell_means(cells, values)

    def hours_with(self, flag: str) -> BoolArray:
        """(hours, probes): where any reading has this flag."""
        found = np.zeros((self.block.hour_count, len(self.series)), dtype=bool)
        for column, (series, good) in enumerate(zip(self.series, self.good, strict=True)):
            found[self.hours[column][~good][series.flags[~good] == flag], column] = True
        return found

    def judged(self) -> dict[tuple[str, str], Series]:
        return {(probe, self.quantity): each for probe, each in zip(self.probes, self.series, strict=True)}
