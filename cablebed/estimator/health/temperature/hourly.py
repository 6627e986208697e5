"""A block's temperatures by hour, and the one fault that needs no model: a value that stands still."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from cablebed.estimator.block import group_means
from cablebed.estimator.health.stuck import StuckLimits, StuckState, stuck
from cablebed.estimator.health.verdicts import Verdicts
from cablebed.estimator.holding import Last, hold, latch
from cablebed.models.units import Array, BoolArray, IntArray, Values
from cablebed.times import HOUR_MS

# Tuned on simulated campaigns. A frozen gateway holds every probe still at once.
STUCK = StuckLimits(others_moving_share=1 / 3, times_the_limit_if_all=2)
# Chosen: within this of 0 °C, freezing and thawing may hold the ground still for weeks.
FREEZING_K = 1.0
COARSEST_STEP_K = 1.0  # chosen: no logger rounds a temperature more coarsely
SCATTERED_K = 0.5  # chosen: readings of one hour that differ by less are judged as one


@dataclass
class HourlyState:
    """By probe."""

    last_c: Values = np.nan
    dead: Values = 1.0  # whether a 0 would be a dead channel's
    finest_k: Values = COARSEST_STEP_K
    direction: Last = field(default_factory=Last)
    stuck: StuckState = field(default_factory=StuckState)


class Hourly:
    """Arrays are (hours, probes), of the readings that are still good."""

    def __init__(self, verdicts: Verdicts, state: HourlyState) -> None:
        self._verdicts = verdicts
        self._shape = shape = (verdicts.block.hour_count, len(verdicts.series))
        last_c, dead = np.full(shape[1], state.last_c), np.full(shape[1], state.dead)
        moves_k, state.last_c, state.dead = [], last_c, dead
        for column, series in enumerate(verdicts.series):
            values = np.append(last_c[column], series.values[verdicts.good[column]])
            last_c[column], moves = values[-1], np.diff(values)
            if not values.all():
                zeros = _dead_zeros(values, bool(dead[column]))
                dead[column], where = zeros[-1], verdicts.good[column].copy()
                where[where] = zeros[1:]
                verdicts.flag_readings("stuck", column, where)
                moves = moves[~zeros[1:]]
            moves_k.append(moves)
        move_k = np.nan_to_num(np.concatenate([[], *moves_k]), nan=COARSEST_STEP_K)
        cells, values, times_ms = verdicts.good_readings()
        by_cell = partial(verdicts.cell_means, cells)
        self.mean_c = by_cell(values)
        stuck_now, self.flat_h = self._stuck(by_cell(move_k != 0), by_cell(move_k), state)
        verdicts.flag_hours("stuck", stuck_now)
        self.mean_c[stuck_now] = np.nan

        finest_k, lowest_c, highest_c = (
            np.full(self.mean_c.size, each) for each in (np.inf, np.inf, -np.inf)
        )
        np.minimum.at(finest_k, cells[move_k != 0], np.abs(move_k[move_k != 0]))
        np.minimum.at(lowest_c, cells, values)
        np.maximum.at(highest_c, cells, values)
        finest_k = np.minimum(np.minimum.accumulate(finest_k.reshape(shape)), state.finest_k)
        state.finest_k = finest_k[-1]
        self.rounding = finest_k**2 / 12  # the variance that a logger's steps add
        self.scattered = (highest_c - lowest_c).reshape(shape) > SCATTERED_K
        self.any_scattered: list[bool] = self.scattered.any(axis=1).tolist()
        elapsed = ((times_ms - 1) % HOUR_MS + 1) / HOUR_MS
        # By hour: how far into it the probes were read, on average.
        self.elapsed_share = np.nan_to_num(group_means(cells // max(shape[1], 1), elapsed, shape[0]), nan=1.0)

    def drop_strays(self, hour: int, probes: IntArray, expected_c: Array, reach_k: Array) -> None:
        """Flag the readings of an hour that are out of reach, where others of the same probe are not."""
        verdicts = self._verdicts
        for row in np.flatnonzero(self.scattered[hour, probes]).tolist():
            column = probes[row]
            own = slice(*np.searchsorted(verdicts.hours[column], (hour, hour + 1)))
            values, good = verdicts.series[column].values[own], verdicts.good[column][own]
            near = good & (np.abs(values - expected_c[row]) <= reach_k[row])
            if 0 < np.count_nonzero(near) < np.count_nonzero(good):
                strays = np.zeros(len(verdicts.good[column]), dtype=bool)
                strays[own] = ~near
                verdicts.flag_readings("spike", column, strays)
                self.mean_c[hour, column] = values[near].mean()

    def _stuck(self, changed: Array, move_k: Array, state: HourlyState) -> tuple[BoolArray, Array]:
        before = np.full((1, self._shape[1]), state.direction.values)
        direction = hold(np.where(move_k == 0, np.nan, np.sign(move_k)), state.direction).values
        turned = np.abs(np.diff(direction, axis=0, prepend=before)) == 2
        changed = np.where((changed == 0) & (np.abs(self.mean_c) <= FREEZING_K), np.nan, changed)
        return stuck(changed, turned * 1.0, np.abs(move_k) > SCATTERED_K, STUCK, state.stuck)


def _dead_zeros(values_c: Array, first_dead: bool) -> BoolArray:
    """An unplugged channel reads exactly 0. Ground does too, but comes to it gradually."""
    zero = values_c == 0
    leapt = np.append(first_dead, ~(np.abs(values_c[:-1]) <= FREEZING_K))
    return latch(zero & leapt, ~zero, Last())
