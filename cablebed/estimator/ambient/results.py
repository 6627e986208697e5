"""What the ambient stage hands on. Later stages know nothing else of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cablebed.estimator.draws import normal_draws
from cablebed.models.units import Array, BoolArray, IntArray


@dataclass(frozen=True)
class HeatFlow:
    """What the probes' warmth says of the resistivity, by (hours, stands, 2) with the backfill first."""

    resistivity: Array
    resistivity_sd: Array  # very large where the data says nothing
    heated: BoolArray  # (hours,): whether there is enough heat to tell
    unrecorded_heat: BoolArray  # (hours,): the temperatures do not fit the stated heat
    full_power_w_per_m: float


@dataclass(frozen=True)
class Forecast:
    """How the ambient will change from the block's last hour."""

    times_ms: IntArray
    ahead_h: Array
    change_k: Array
    sd_k: Array


@dataclass(frozen=True)
class Ambient:
    """By hour: the undisturbed ground at the cable's depth."""

    temperature_c: Array
    sd_k: Array
    source: NDArray[np.str_]  # probes, weather, held or design
    lost: BoolArray  # probes gave it once, and now do not
    shift_k: Mapping[float, Array]  # to the depth in m of each of the route's buried sections
    air_c: Array  # the station's latest value; NaN once it is stale
    weather_fresh: BoolArray
    foreign_climate: BoolArray  # it rests on the weather, in a climate unlike the one fitted
    heat_flow: HeatFlow
    forecast: Forecast | None  # only where it was asked for
    calibration_id: str | None

    @cached_property
    def draws_c(self) -> Array:
        return self.temperature_c[:, np.newaxis] + np.outer(self.sd_k, normal_draws("ambient"))
