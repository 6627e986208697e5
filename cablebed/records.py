"""Values as the store hands them out, for code that works on them and must not know the store."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.quantities import GOOD


@dataclass(frozen=True)
class Series:
    """One quantity of one probe, in time order. A fault's value is NaN. `flags` holds strings."""

    times_ms: IntArray
    values: Array
    flags: NDArray[np.object_]

    @property
    def good(self) -> BoolArray:
        return np.asarray(self.flags == GOOD, dtype=bool)

    def within(self, first_ms: int, last_ms: int) -> "Series":
        """Both ends are included."""
        rows = slice(*self.times_ms.searchsorted([first_ms, last_ms + 1]))
        return Series(self.times_ms[rows], self.values[rows], self.flags[rows])


@dataclass(frozen=True)
class WeatherSeries:
    """One quantity in time order. `times_ms` ends each period; a period of 0 is an instant."""

    times_ms: IntArray
    values: Array
    periods_s: IntArray


class Calibration(NamedTuple):
    id: str  # from the content, so that the same fit has the same name in every store
    kind: str  # ground, retention or resistivity
    subject: str  # a material's name, or "site"
    created_ms: int
    content: dict[str, Any]
