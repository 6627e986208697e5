"""How each reading moves against the few before it: the raw material for spikes, noise and stuck values."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.times import HOUR_MS


class Scale(NamedTuple):
    """A size in the quantity's unit, plus a share of the value."""

    least: float
    share: float = 0.0

    def at(self, values: Array) -> Array:
        return self.least + self.share * np.abs(values)


class StepLimits(NamedTuple):
    spike: Scale
    zigzag: Scale


# Tuned on simulated campaigns: a series that was already moving may leap by this many of its recent steps.
RECENT_STEPS = 4.0
# Chosen: after a longer silence, any change may be real.
MAX_GAP_H = 12.0
_LOOK_BACK = 4  # readings, which give the three steps before


@dataclass(frozen=True)
class Steps:
    """By reading."""

    leap: Array  # how far it lies above the median of the three before, where that is too far; else 0
    level: Array  # that median
    changed: BoolArray
    turned: BoolArray  # it moved, against the direction of the last move
    zigzag: BoolArray  # it and the reading before moved far, in opposite directions


@dataclass
class StepState:
    """The last few readings, and the direction of the last move."""

    times_h: Array = field(default_factory=lambda: np.full(_LOOK_BACK, np.nan))
    values: Array = field(default_factory=lambda: np.full(_LOOK_BACK, np.nan))
    direction: float = 0.0


def steps(limits: StepLimits, times_ms: IntArray, values: Array, state: StepState) -> Steps:
    hours, every = np.append(state.times_h, times_ms / HOUR_MS), np.append(state.values, values)
    state.times_h, state.values = hours[-_LOOK_BACK:], every[-_LOOK_BACK:]
    moves = every[1:] - every[:-1]
    moves[np.isnan(moves)] = 0
    move, last_move = moves[3:], moves[2:-1]
    level = _median(every[1:-3], every[2:-2], every[3:-1])
    allowed = limits.spike.at(level)
    allowed += RECENT_STEPS * _median(np.abs(moves[:-3]), np.abs(moves[1:-2]), np.abs(last_move))
    leapt = (values - level > allowed) & (hours[4:] - hours[2:-2] <= MAX_GAP_H)

    directions = np.append(state.direction, np.sign(move[move != 0]))
    state.direction = float(directions[-1])
    turned = np.zeros(len(values), dtype=bool)
    turned[move != 0] = directions[1:] * directions[:-1] < 0
    zigzag = (move * last_move < 0) & (np.minimum(np.abs(move), np.abs(last_move)) > limits.zigzag.at(level))
    return Steps(np.where(leapt, values - level, 0.0), level, move != 0, turned, zigzag)


def _median(first: Array, second: Array, third: Array) -> Array:
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))
