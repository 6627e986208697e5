"""All that the rating stage is told of one block. It holds no readings, and so is quick to hand on."""

from collections.abc import Mapping
from dataclasses import dataclass

from cablebed.estimator.ambient.results import Ambient
from cablebed.estimator.heat import Heat
from cablebed.estimator.inputs import Weather
from cablebed.estimator.resistivity.stage import StandGround
from cablebed.models.units import BoolArray, IntArray


@dataclass(frozen=True)
class Survey:
    hours_ms: IntArray
    weather: Weather
    heat: Heat
    ambient: Ambient
    grounds: Mapping[str, StandGround]  # by stand
    measured: BoolArray  # false in the hours before the site's first reading
