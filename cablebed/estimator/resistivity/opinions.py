"""Combining the resistivity from tension with the second opinions: the heat flow, and the needle."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cablebed.estimator.draws import normal_draws
from cablebed.estimator.holding import Last, hold
from cablebed.estimator.inputs import NeedleResult
from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.times import DAY_MS, HOUR_MS

# Chosen: what the heat flow cannot see, as a share of its result: the true power, and flow along the trench.
HEAT_MODEL_SD = 0.08
# Tuned on simulated campaigns. Under a weak heater, a probe's fault matters before it is large enough to
# flag: as much as this heat would.
WEAK_HEAT_W_PER_M = 0.9
# Chosen: past this relative uncertainty, the temperatures do not determine the resistivity.
HEAT_MAX_SD = 0.3
# In K·m/W, chosen beyond any ground. None conducts better than saturated quartz sand, so a lower figure means
# less heat than stated.
LOWEST_CREDIBLE_RESISTIVITY = 0.25
HIGHEST_CREDIBLE_RESISTIVITY = 10.0

# Tuned on simulated campaigns. A heater may deliver less than its stated power, which reads as good ground.
# So with no meter, the heat flow counts only down to this share of what the tension says, and for less the
# further it lies below that.
UNMETERED_LOWEST_SHARE = 0.75
UNMETERED_SD_PER_SHORTFALL = 2.0

# Chosen, as shares: a needle feels a few centimetres of ground, and the moisture has moved on within weeks.
NEEDLE_SPOT_SD = 0.05
AGEING_SD_PER_DAY = 0.01
# Chosen: repeats of one visit are pooled, but an earlier result must not outvote what the ground is like now.
NEEDLE_VISIT_MS = 2 * HOUR_MS
# Chosen: by this age a result's uncertainty is far above the tension's, so that it lowers no resistivity.
NEEDLE_LIFE_MS = 180 * DAY_MS

# Chosen: two sound opinions differ by this many standard deviations about once in 80 times.
DISAGREEMENT_SDS = 2.5


@dataclass(frozen=True)
class Opinion:
    """A resistivity by hour, or hour and draw, with its logarithm's deviation. NaN where there is none."""

    resistivity: Array
    log_sd: Array

    @property
    def present(self) -> BoolArray:
        return ~np.isnan(self.resistivity)

    def only(self, hours: BoolArray) -> "Opinion":
        return Opinion(np.where(hours, self.resistivity, np.nan), self.log_sd)


def heat_opinion(
    resistivity: Array, sd: Array, heated: BoolArray, unrecorded_heat: BoolArray, power_w_per_m: float
) -> tuple[Opinion, NDArray[np.str_]]:
    """The heat flow's result where it can be used, and by hour `ok` or the reason why not."""
    too_vague = sd > HEAT_MAX_SD * np.maximum(resistivity, 1.0)
    incredible = (resistivity < LOWEST_CREDIBLE_RESISTIVITY) | (resistivity > HIGHEST_CREDIBLE_RESISTIVITY)
    verdict = np.select(
        [unrecorded_heat, ~heated, too_vague, incredible],
        ["wrong_power", "no_heat", "undetermined", "wrong_power"],
        "ok",
    )
    usable = np.where(verdict == "ok", resistivity, np.nan)
    return Opinion(
        usable, np.hypot(sd / usable, max(HEAT_MODEL_SD, WEAK_HEAT_W_PER_M / power_w_per_m))
    ), verdict


class HeldOpinion(NamedTuple):
    opinion: Opinion  # the last that there was, as sure as it was then
    age_h: Array

    @property
    def aged(self) -> Opinion:
        return Opinion(
            self.opinion.resistivity, np.hypot(self.opinion.log_sd, AGEING_SD_PER_DAY * self.age_h / 24)
        )


def held_opinion(opinion: Opinion, last: Last) -> HeldOpinion:
    log_sd = np.where(opinion.present, opinion.log_sd, np.nan)
    held = hold(np.column_stack([opinion.resistivity, log_sd]), last)
    return HeldOpinion(Opinion(*held.values.T), held.age_h[:, 0])


def needle_opinion(hours_ms: IntArray, results: Sequence[NeedleResult]) -> tuple[Opinion, Opinion]:
    """From the latest visit: counting for less as it ages, and as sure as it was when new."""
    times_ms, resistivity, sd = np.array(results, dtype=float).reshape(-1, 3).T
    age_ms = hours_ms[:, np.newaxis] - times_ms
    known = (age_ms >= 0) & (age_ms <= NEEDLE_LIFE_MS)
    latest_ms = age_ms.min(axis=1, where=known, initial=NEEDLE_LIFE_MS, keepdims=True)
    variance = (sd / resistivity) ** 2 + NEEDLE_SPOT_SD**2
    precision = known * np.exp(-np.abs(age_ms - latest_ms) / NEEDLE_VISIT_MS) / variance
    best = precision.max(axis=1, initial=0.0)
    best[best == 0] = np.nan
    # Results share the instrument and the drift since, so several are no surer than the best of them.
    weights = (precision / best[:, np.newaxis]) ** 2
    new = Opinion(np.exp(weights @ np.log(resistivity) / (weights.sum(axis=1) + 0 * best)), best**-0.5)
    return HeldOpinion(new, latest_ms[:, 0] / HOUR_MS).aged, new


def _typical(draws: Array) -> Array:
    """What an ensemble says as a whole: the best estimate for itself, and the median for each draw."""
    ordered, count = np.sort(draws[:, 1:], axis=1), draws.shape[1] - 1  # quicker than `np.median`
    median = (ordered[:, (count - 1) // 2] + ordered[:, count // 2]) / 2
    return np.where(np.arange(draws.shape[1]) == 0, draws[:, :1], median[:, np.newaxis])


def doubt_power(heat: Opinion, draws: Array) -> Opinion:
    """The heat flow's opinion under an unmetered heater, for each draw of an ensemble from tension."""
    if not heat.present.any():
        return heat
    found, log_sd = heat.resistivity[:, np.newaxis], heat.log_sd[:, np.newaxis]
    believed = np.maximum(found, UNMETERED_LOWEST_SHARE * _typical(draws))
    return Opinion(believed, np.hypot(log_sd, UNMETERED_SD_PER_SHORTFALL * np.log(believed / found)))


def combine(draws: Array, log_sd: float, opinions: dict[str, Opinion]) -> Array:
    """Pull an ensemble of resistivities towards each opinion, by their variances.

    `log_sd` is the ensemble's usual spread rather than this hour's, so that drier tension always gives
    a higher result. An opinion far below the ensemble loses its weight: of two that disagree, the higher
    wins. That is judged on the whole, since its highest draws lie far above even an opinion that agrees.
    """
    draws, variance = draws.copy(), np.full(draws.shape, log_sd**2)
    for name, opinion in opinions.items():
        resistivity, own_sd = (each.reshape(len(draws), -1) for each in (opinion.resistivity, opinion.log_sd))
        held = ~np.isnan(resistivity[:, 0])
        if not held.any():
            continue
        rows = slice(None) if held.all() else held
        total = variance[rows] + own_sd[rows] ** 2
        weight = variance[rows] / total
        gap = np.log(resistivity[rows] / draws[rows])
        shortfall = np.log(_typical(draws[rows]) / resistivity[rows]) * (gap < 0)
        excess = np.maximum(shortfall / (DISAGREEMENT_SDS * np.sqrt(total)), 1.0)
        draws[rows] *= np.exp(weight * (gap / excess**2 + own_sd[rows] * normal_draws(name)))
        variance[rows] *= 1 - weight
    return draws


def disagree(opinions: list[Opinion]) -> BoolArray:
    """Whether any two differ by more than their uncertainties allow."""
    found = np.zeros(len(opinions[0].resistivity), dtype=bool)
    for index, first in enumerate(opinions):
        for second in opinions[:index]:
            gap = np.abs(np.log(first.resistivity / second.resistivity))
            found |= gap > DISAGREEMENT_SDS * np.hypot(first.log_sd, second.log_sd)
    return found
