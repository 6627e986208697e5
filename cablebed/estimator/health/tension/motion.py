"""Spikes, noise and stuck values: the faults that show in how a tension moves."""

from dataclasses import dataclass, field

import numpy as np

from cablebed.estimator.health.stuck import StuckLimits, StuckState, stuck
from cablebed.estimator.health.tension.noise import NoiseState, noisy
from cablebed.estimator.health.tension.steps import StepLimits, StepState, steps
from cablebed.estimator.health.verdicts import Verdicts
from cablebed.models.units import Array, BoolArray


@dataclass(frozen=True)
class MotionLimits:
    steps: StepLimits
    stuck: StuckLimits
    shared_by: int  # a leap counts as the ground's own when this many probes share it


@dataclass
class MotionState:
    steps: dict[str, StepState] = field(default_factory=dict)  # by probe
    noise: NoiseState = field(default_factory=NoiseState)
    stuck: StuckState = field(default_factory=StuckState)


class Motion:
    """The steps of the readings that are still good, and what they add up to by (hours, probes)."""

    def __init__(self, verdicts: Verdicts, limits: MotionLimits, state: MotionState) -> None:
        self._verdicts, self._used = verdicts, list(verdicts.good)
        self._steps = [
            steps(
                limits.steps,
                each.times_ms[used],
                each.values[used],
                state.steps.setdefault(verdicts.probes[n], StepState()),
            )
            for n, (each, used) in enumerate(zip(verdicts.series, self._used, strict=True))
        ]
        cells, _, _ = verdicts.good_readings()

        def hourly(name: str, among: BoolArray | slice = slice(None)) -> Array:
            values = np.concatenate([getattr(each, name) for each in self._steps])
            return verdicts.cell_means(cells[among], values[among])

        leaping = np.concatenate([each.leap != 0 for each in self._steps])
        self.leap, self.level = hourly("leap", leaping), hourly("level", leaping)
        self.lone = (self.leap > 0) & ((self.leap > 0).sum(axis=1, keepdims=True) < limits.shared_by)
        self.noisy = noisy(hourly("zigzag"), state.noise)
        self.stuck, _ = stuck(
            hourly("changed"), hourly("turned"), ~np.isnan(self.leap), limits.stuck, state.stuck
        )

    def flag_spikes(self) -> None:
        for column in np.flatnonzero(self.lone.any(axis=0)).tolist():
            leapt = np.zeros_like(self._used[column])
            leapt[self._used[column]] = self._steps[column].leap != 0
            self._verdicts.flag_readings(
                "spike", column, leapt & self.lone[self._verdicts.hours[column], column]
            )
