"""The Kalman filter over a site's temperatures, walked through one block hour by hour.

It knows physics and nothing of faults: probe health asks it what each probe should read, and tells it which
readings to learn from.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dgemm, dger

from cablebed.estimator.ground.dynamics import (
    COUNT,
    DAYS_SPELL,
    LATENT,
    LATENT_K,
    LAYERS,
    MEAN,
    NODE_COUNT,
    NODES,
    SPELL,
    THERMAL_COUNT,
    YEARLY,
    one_hour,
)
from cablebed.estimator.ground.model import (
    FAST_COUNT,
    GROWTH,
    MISPLACED_GROWTH,
    MISPLACED_M,
    MISPLACED_SHARE,
    UNARRIVED,
    UNARRIVED_H,
    UNRECORDED,
    UNRECORDED_MEMORY_H,
    SiteModel,
    rise_terms,
    usual_rise_k,
)
from cablebed.models.ground.column import DEPTHS_M, warmed_c
from cablebed.models.ground.half_space import YEAR_H, ground_temperature_c, known_share, yearly_terms
from cablebed.models.units import Array, IntArray

# Chosen for speed: what changes over days is brought up to date this often. It divides a block.
SLOW_EVERY_H = 6
# Conduction is worked out afresh once a logarithm of diffusivity has moved this far. Chosen for speed.
RELINEARISE_BEYOND = 0.05
# Chosen: no soil's diffusivity or latent heat is further from the prior, as a logarithm.
PARAMETER_LIMIT = 2.0
# Chosen: after so long without any data, too little is remembered to be worth the hours' work.
FORGOTTEN_AFTER_H = 180 * 24

# An air temperature tells the spell only so well: one of an instant holds the daily wave too. Chosen.
INSTANT_AIR_SD_K, DAILY_AIR_SD_K = 3.0, 0.7
# Chosen: the first air may be any freak, so that a climate is learnt from weeks and not from an hour.
FIRST_SPELL_K = 20.0

# What the model misses in a reading. Tuned on Fargo and Hamburg: a share of the ground's hourly change and
# a depth's worth of its gradient.
NOISE_PER_GROUND_CHANGE, NOISE_DEPTH_M = 1.0, 0.02
# Chosen, per √h, for ice of unknown amount: a multiple of the warming that it withheld, and a floor in K.
FROST_DOUBT, FROZEN_K = 1.0, 0.05
# Tuned on simulated campaigns. While the heat is changing the errors last for days, so each hour must count
# for little: shares of the rise's growth with the logarithm of time, and of its hourly change.
NOISE_PER_GROWTH, NOISE_PER_RISE_CHANGE = 0.05, 5.0
NOISE_PER_UNARRIVED = 0.1  # chosen: the share of unrecorded heat's coming rise


class Air(NamedTuple):
    """By hour."""

    surface_c: Array  # what the air that ended in the hour implies for the surface; NaN where none did
    daily: Array  # 1 where that is a mean over about a day
    lags: Array  # the air's past, for a start


@dataclass
class FilterState:
    mean: Array | None = None  # None before the first data, and once the last is forgotten
    covariance: Array | None = None
    linearised_at: Array | None = None  # the layers' logarithms of diffusivity
    idle_h: int = 0
    air_heard: bool = False


class Expected(NamedTuple):
    """Of some probes' readings in the present hour."""

    rows: Array  # (probes, states)
    temperature_c: Array
    cross: Array  # (states, probes): the covariance of the states with them
    covariance: Array  # (probes, probes), without the sensors' own noise


class GroundFilter:
    """Call `advance` and then `close_hour` for each hour. `means` and `variances` are NaN while it rests."""

    def __init__(
        self, model: SiteModel, hours_h: Array, air: Air, power_lags: Array, state: FilterState
    ) -> None:
        """`power_lags` are those at the block's start and at the end of each hour."""
        self.model, self.state, self._hours_h, self._air = model, state, hours_h, air
        self._power_lags = power_lags
        self.means, self.variances = np.full((2, len(hours_h), len(model.mean)), np.nan)
        self.cable_variance = np.full(len(hours_h), np.nan)
        self.hour, self.running = -1, state.mean is not None
        self.mean = model.mean if state.mean is None else state.mean
        self.covariance = model.covariance if state.covariance is None else state.covariance
        self._air_rows = np.zeros((2, len(model.mean)))
        self._air_rows[:, [MEAN, YEARLY]] = self._air_rows[[0, 1], [SPELL, DAYS_SPELL]] = 1
        self._air_c, self._air_daily = air.surface_c.tolist(), air.daily.astype(int).tolist()
        self._wander = np.zeros((FAST_COUNT, len(model.mean)))  # whole rows add faster
        self._wander[:COUNT, :COUNT] = model.dynamics.wander
        self._wander_diagonal = np.arange(NODE_COUNT)
        self._misplacement_cells = len(model.mean) * np.arange(len(model.offsets)) + model.misplacements
        self._moving_rows = NOISE_PER_GROUND_CHANGE * model.steady_rows[:, :THERMAL_COUNT]
        self._kept = np.append(np.ones(FAST_COUNT), np.exp(-SLOW_EVERY_H / model.memory_h))
        both_kept = np.outer(self._kept, self._kept)
        self._half_kept, self._renewed = both_kept / 2, model.covariance * (1 - both_kept)
        self._renewed[:FAST_COUNT] = self._renewed[:, :FAST_COUNT] = 0
        self._rows_from = -SLOW_EVERY_H
        self._change_k = np.zeros(THERMAL_COUNT)
        if state.linearised_at is not None:
            self._linearise(state.linearised_at)

    def read_at(self, elapsed_share: Array) -> None:
        """Say how far into each hour the probes were read, which matters while the heat is changing."""
        lags, model = self._power_lags, self.model
        self._lags = lags[:-1] + elapsed_share[:, np.newaxis] * np.diff(lags, axis=0)
        self._growth_k = self._lags @ model.field.growth
        self._misplaced_k = (
            MISPLACED_SHARE * usual_rise_k(model, self._lags) + MISPLACED_GROWTH * self._growth_k
        )
        change_k = np.diff(usual_rise_k(model, lags), axis=0)
        self._heat_noise = (NOISE_PER_GROWTH * self._growth_k) ** 2 + (NOISE_PER_RISE_CHANGE * change_k) ** 2

    def advance(self, *, probes_heard: bool) -> None:
        """To the end of the next hour, with its weather."""
        self.hour = hour = self.hour + 1
        air_c = self._air_c[hour]
        air_heard = air_c == air_c
        self.state.idle_h = 0 if probes_heard or air_heard else self.state.idle_h + 1
        if not self.running:
            if (
                self.state.idle_h and not self._air.lags[hour].any()
            ) or self.state.idle_h > FORGOTTEN_AFTER_H:
                return
            self.restart()
        elif self.state.idle_h > FORGOTTEN_AFTER_H:
            self.running, self._change_k = False, np.zeros(THERMAL_COUNT)
            return
        else:
            if hour % SLOW_EVERY_H == 0:
                self._advance_slowly()
            self._conduct()
        if air_heard:
            self._hear_air(air_c, self._air_daily[hour])

    def restart(self) -> None:
        """Forget all readings, and start from the ground that the climate and the past weather imply."""
        model, ground = self.model, self.model.ground
        now_h, lags = self._hours_h[self.hour : self.hour + 1], self._air.lags[self.hour : self.hour + 1]
        self.mean, self.covariance, self.running = model.mean.copy(), model.covariance.copy(), True
        self.mean[NODES] = [ground_temperature_c(ground, now_h, lags, each)[0] for each in DEPTHS_M[1:]]
        self.state.air_heard = False
        self.mean[MEAN] = ground.surface_c[0]
        waves = yearly_terms(now_h + np.array([0, YEAR_H / 4]))
        self.mean[YEARLY : YEARLY + 2] = waves[:, 1:] @ ground.surface_c[1:]
        unknown = np.ones(THERMAL_COUNT)
        unknown[NODES] = [1 - known_share(ground, lags, each)[0] for each in DEPTHS_M[1:]]
        self.covariance[:THERMAL_COUNT, :THERMAL_COUNT] += model.weather_covariance * np.outer(
            unknown, unknown
        )
        self._linearise(self.mean[LAYERS])
        self._rows_from = -SLOW_EVERY_H

    def rows(self) -> Array:
        """(probes, states): how this hour's readings depend on the state."""
        first = self.hour - self.hour % SLOW_EVERY_H
        if first != self._rows_from:
            self._rows_from, self._rows = first, self._design(slice(first, first + SLOW_EVERY_H))
        rows: Array = self._rows[self.hour - first]
        return rows

    def expect(self, probes: IntArray) -> Expected:
        every, mean = self.rows(), self.mean
        gradient = self.model.gradient_rows @ mean[:THERMAL_COUNT]
        every.ravel()[self._misplacement_cells] = self._misplaced_k[self.hour] + MISPLACED_M * gradient
        moving_k = self._moving_rows @ self._change_k
        noise = self._heat_noise[self.hour] + moving_k**2 + (NOISE_DEPTH_M * gradient) ** 2
        if mean[UNRECORDED]:
            noise += (NOISE_PER_UNARRIVED * every[:, UNARRIVED] @ mean[UNARRIVED]) ** 2
        rows = every.take(probes, axis=0)
        cross = self.covariance @ rows.T
        covariance = rows @ cross
        covariance.ravel()[:: len(probes) + 1] += noise[probes]
        return Expected(rows, rows @ self.mean, cross, covariance)

    def allow(self, expected: Expected, jump: Array) -> Expected:
        """Let the state have changed at once. `jump` (states, causes) is a square root of its covariance."""
        self.covariance += jump @ jump.T
        seen = expected.rows @ jump
        return expected._replace(
            cross=expected.cross + jump @ seen.T, covariance=expected.covariance + seen @ seen.T
        )

    def at_cable(self, expected: Expected) -> Array:
        """The covariance of the ground at the cable's depth with each reading."""
        return self.model.cable_row @ expected.cross[:THERMAL_COUNT]

    def learn(self, expected: Expected, surprise_k: Array, precision: Array) -> None:
        gain = expected.cross @ precision
        self.mean += gain @ surprise_k
        # In place, which saves a third of the time. The covariance is symmetric, so its transpose will do.
        self.covariance = dgemm(
            -1.0, expected.cross.T, gain.T, 1.0, self.covariance.T, trans_a=1, overwrite_c=1
        ).T

    def forget_probe(self, probe: int) -> None:
        for index in (self.model.offsets[probe], self.model.misplacements[probe]):
            self.mean[index] = 0
            self.covariance[index] = self.covariance[:, index] = self.model.covariance[index]

    def close_hour(self) -> None:
        if self.running:
            row = self.model.cable_row
            self.means[self.hour], self.variances[self.hour] = self.mean, self.covariance.diagonal()
            self.cable_variance[self.hour] = row @ self.covariance[:THERMAL_COUNT, :THERMAL_COUNT] @ row
        self.state.mean = self.mean if self.running else None
        self.state.covariance = self.covariance if self.running else None

    def outlook(self, hours: int) -> tuple[Array, Array]:
        """The change at the cable's depth after 0 to `hours` more hours with no data, and its deviation."""
        if not self.running:
            self.restart()
        row = np.append(self.model.cable_row, np.zeros(len(self.mean) - THERMAL_COUNT))
        kept = self.mean, self.covariance
        self.mean, self.covariance = self.mean.copy(), self.covariance.copy()
        with_now = self.covariance @ row
        now_c, now_variance = row @ self.mean, row @ with_now
        change_k, variance = np.zeros((2, hours + 1))
        for hour in range(1, hours + 1):
            with_now[:FAST_COUNT] = self._conduct() @ with_now[:FAST_COUNT]
            change_k[hour] = row @ self.mean - now_c
            variance[hour] = row @ self.covariance @ row + now_variance - 2 * row @ with_now
        self.mean, self.covariance = kept
        return change_k, np.sqrt(np.maximum(variance, 0))

    def _hear_air(self, surface_c: float, daily: int) -> None:
        if not self.state.air_heard:
            self.covariance[np.ix_(*[[SPELL, DAYS_SPELL]] * 2)] += FIRST_SPELL_K**2
            self.state.air_heard = True
        row = self._air_rows[daily]
        cross = self.covariance @ row
        gain = cross / (row @ cross + (DAILY_AIR_SD_K if daily else INSTANT_AIR_SD_K) ** 2)
        self.mean += gain * (surface_c - row @ self.mean)
        self.covariance = dger(-1.0, gain, cross, a=self.covariance.T, overwrite_a=1).T

    def _linearise(self, log_diffusivity: Array) -> None:
        self.state.linearised_at = self._linearised_at = log_diffusivity.copy()
        transition, self._by_layer = one_hour(self.model.dynamics, log_diffusivity)
        fading = np.exp(-1 / np.array([*[np.inf] * COUNT, UNRECORDED_MEMORY_H, *UNARRIVED_H]))
        self._transition = np.diag(fading)
        self._transition[:COUNT, :COUNT] = transition

    def _conduct(self) -> Array:
        """One hour on, for the fast states. Returns the derivative of the new by the old."""
        mean, covariance, step = self.mean, self.covariance, self._transition.copy()
        before = mean[:THERMAL_COUNT].copy()
        by_layer = self._by_layer @ before
        mean[:FAST_COUNT] = step @ mean[:FAST_COUNT]
        mean[NODES] += by_layer @ (mean[LAYERS] - self._linearised_at)
        step[NODES, LAYERS] = by_layer
        covariance[:FAST_COUNT] += self._wander
        frost = np.minimum(mean[NODES], before[NODES]).min() < 0
        if frost:
            doubt = self._freeze(before[NODES], step)
        moved = step @ covariance[:FAST_COUNT]
        moved[:, :FAST_COUNT] = moved[:, :FAST_COUNT] @ step.T
        covariance[:FAST_COUNT], covariance[FAST_COUNT:, :FAST_COUNT] = moved, moved[:, FAST_COUNT:].T
        if frost:
            covariance[self._wander_diagonal, self._wander_diagonal] += doubt
        self._change_k = mean[:THERMAL_COUNT] - before
        return step

    def _freeze(self, before_c: Array, step: Array) -> Array:
        """Give ice its share of the hour's heat. Returns the variance that the unknown ice adds."""
        heat_k = self.mean[NODES] - before_c
        self.mean[NODES] = warmed_c(before_c, heat_k, LATENT_K * np.exp(self.mean[LATENT]))
        change_k = self.mean[NODES] - before_c
        felt = np.divide(change_k, heat_k, out=np.ones(NODE_COUNT), where=np.abs(heat_k) > 1e-9)
        step[NODES] *= felt[:, np.newaxis]
        step[self._wander_diagonal, self._wander_diagonal] += 1 - felt
        step[NODES, LATENT] = -change_k * (1 - felt)
        doubt: Array = (FROST_DOUBT * (heat_k - change_k)) ** 2 + FROZEN_K**2 * (1 - felt)
        return doubt

    def _advance_slowly(self) -> None:
        self.mean = self.model.mean + self._kept * (self.mean - self.model.mean)
        self.covariance = (self.covariance + self.covariance.T) * self._half_kept + self._renewed
        parameters = self.mean[THERMAL_COUNT:COUNT]
        parameters.clip(-PARAMETER_LIMIT, PARAMETER_LIMIT, out=parameters)
        if np.abs(self.mean[LAYERS] - self._linearised_at).max() > RELINEARISE_BEYOND:
            self._linearise(self.mean[LAYERS])

    def _design(self, hours: slice) -> Array:
        """(hours, probes, states). The backfill's effect is not quite linear, so it is taken as of now."""
        model, lags = self.model, self._lags[hours]
        design = np.repeat(model.steady_rows[np.newaxis], len(lags), axis=0)
        if lags.any():
            probes = np.arange(len(model.offsets))
            native, backfill = model.native[model.probe_stands], model.backfill[model.probe_stands]
            design[:, probes, native], design[:, probes, backfill] = rise_terms(model, lags, self.mean)
            design[:, :, GROWTH] = self._growth_k[hours] * model.mean[native]
        return design
