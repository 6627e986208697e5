"""The unit of the estimator's work: a week of hours, or a stride of weeks, and the readings in them.

Blocks lie on a fixed grid. Live and replay both compute whole blocks from the state at their start,
which is why they give the same numbers. An hour is named by its end, and holds the readings after
the previous whole hour up to and including its own.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.records import Series, WeatherSeries
from cablebed.times import DAY_MS, HOUR_MS

# Chosen: long enough to work on as arrays, and short enough to compute again at every live update.
BLOCK_HOURS = 168
BLOCK_MS = BLOCK_HOURS * HOUR_MS
# Chosen between time and memory: weeks that are over take about a tenth less time when several go at once.
STRIDE_MS = 3 * BLOCK_MS
# Chosen: a site that has sent nothing for a month is over, not stale, so its hours get no estimate.
ABANDONED_AFTER_MS = 30 * DAY_MS


@dataclass(frozen=True)
class Block:
    start_ms: int  # the end of the hour before the first
    hour_count: int  # whole weeks, or fewer hours in the newest block
    series: Mapping[tuple[str, str], Series]  # by (probe, quantity); present even when empty
    rain_mm: WeatherSeries | None = None  # from as long before its start as the tensions' checks look

    @property
    def end_ms(self) -> int:
        return self.start_ms + self.hour_count * HOUR_MS

    @property
    def hours_ms(self) -> IntArray:
        return self.start_ms + HOUR_MS * np.arange(1, self.hour_count + 1, dtype=np.int64)

    def hour_index(self, times_ms: IntArray) -> IntArray:
        return (times_ms - self.start_ms - 1) // HOUR_MS

    def hourly_mean(self, times_ms: IntArray, values: Array, used: BoolArray) -> Array:
        """NaN for an hour with no used value."""
        return group_means(self.hour_index(times_ms[used]), values[used], self.hour_count)


def group_means(groups: IntArray, values: Array | BoolArray, count: int) -> Array:
    """NaN for a group with no value."""
    totals, counts = np.bincount(groups, values, count), np.bincount(groups, minlength=count)
    means: Array = np.divide(totals, counts, out=np.full(count, np.nan), where=counts > 0)
    return means


def hour_of(time_ms: int) -> int:
    """The hour that an instant belongs to."""
    return -(-time_ms // HOUR_MS) * HOUR_MS


def block_start(time_ms: int) -> int:
    """The start of the block that an instant belongs to."""
    return (time_ms - 1) // BLOCK_MS * BLOCK_MS


def stride_end(start_ms: int) -> int:
    """The end of the stride in which a block starts."""
    return (start_ms // STRIDE_MS + 1) * STRIDE_MS
