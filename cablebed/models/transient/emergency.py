"""What a cable can still carry from each of many states: the live estimate's emergency ratings."""

from dataclasses import dataclass

import numpy as np

from cablebed.models.emergency_terms import USUAL_DURATIONS_MIN, Terms
from cablebed.models.transient.conditions import Conditions
from cablebed.models.transient.outlook import currents_to_limits_a, time_to_limit_s
from cablebed.models.units import Array

HORIZON_H = 8760.0  # chosen: a year
_FURTHER_H = (400, 2000, int(HORIZON_H))  # chosen: a few steps from the longest duration to the horizon
# Shares of the rise still to go, and of the current. Chosen to cover by how much this quick solution
# exceeds the simulation in benchmarks/installations.py.
_MARGINS_IF_DRYING = 0.005, 0.001
_MOMENTS_AT_ONCE = 512  # chosen: bounds the memory of one block


@dataclass(frozen=True)
class Headroom:
    """The last axis is the moment."""

    ratings_a: Array  # (limit, duration, moment)
    time_to_limit_h: Array  # at most HORIZON_H


def headroom(
    conditions: Conditions, states: Array, current_a: Array, continuous_a: Array, terms: Terms
) -> Headroom:
    """From `states` (moment, mode, output), with their present currents and continuous ratings."""
    conditions, limit_c = conditions.with_dry_zones(), conditions.network.line.cable.max_conductor_c
    # The usual terms bracket the time to the limit.
    solved = Terms(_with_usual(terms.durations_min), tuple(sorted({limit_c, *terms.limits_c})))
    ratings_a = timed_ratings_a(conditions, states, solved)
    to_limit_a = dict(zip(solved.durations_min, ratings_a[solved.limits_c.index(limit_c)], strict=True))
    wanted = np.ix_(
        [*map(solved.limits_c.index, terms.limits_c)], [*map(solved.durations_min.index, terms.durations_min)]
    )
    return Headroom(ratings_a[wanted], _times_h(conditions, states, current_a, continuous_a, to_limit_a))


def timed_ratings_a(conditions: Conditions, states: Array, terms: Terms) -> Array:
    """(limit, duration, moment)."""
    rise_margin, current_margin = _MARGINS_IF_DRYING if conditions.network.dries else (0.0, 0.0)
    limits_c = np.array(terms.limits_c, dtype=float)[:, None]
    aims_c = limits_c - rise_margin * np.maximum(limits_c - conditions.hottest_c(states.sum(axis=1).T), 0)
    durations_min = _with_usual(terms.durations_min)
    durations_s = [60.0 * minutes for minutes in durations_min]
    blocks = (slice(start, start + _MOMENTS_AT_ONCE) for start in range(0, len(states), _MOMENTS_AT_ONCE))
    parts = [currents_to_limits_a(conditions[b], states[b], durations_s, aims_c[:, b]) for b in blocks]
    # After an overload the hottest instant may come early, and what fails soon cannot be carried for longer.
    ratings_a = np.minimum.accumulate(np.concatenate(parts, axis=2), axis=1) * (1 - current_margin)
    return np.asarray(ratings_a[:, [*map(durations_min.index, terms.durations_min)]])


def _with_usual(durations_min: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(sorted({*USUAL_DURATIONS_MIN, *durations_min}))


def _times_h(
    conditions: Conditions, states: Array, current_a: Array, continuous_a: Array, ratings_a: dict[int, Array]
) -> Array:
    """`ratings_a` are those to the cable's limit, by rising duration in minutes."""
    now_c, longest_min = conditions.hottest_c(states.sum(axis=1).T), max(ratings_a)
    time_h = np.where(now_c >= conditions.network.line.cable.max_conductor_c, 0.0, HORIZON_H)
    pending = (time_h > 0) & (current_a > np.minimum(ratings_a[longest_min], continuous_a))
    cautious_a = current_a * (1 + 2 * _MARGINS_IF_DRYING[1] * conditions.network.dries)
    further_min = [60 * hours for hours in _FURTHER_H if 60 * hours > longest_min]
    for minutes in [*ratings_a, *further_min]:
        chosen = pending & (current_a > ratings_a.get(minutes, 0))
        if chosen.any():
            found_s = _time_s(conditions[chosen], states[chosen], 60.0 * minutes, cautious_a[chosen])
            time_h[chosen] = np.minimum(found_s / 3600, HORIZON_H)
            pending[chosen] = np.isinf(found_s)
    return time_h


def _time_s(conditions: Conditions, states: Array, duration_s: float, current_a: Array) -> Array:
    """Drying is followed closely only towards a duration's end, so an early time is sought again in half."""
    found_s = time_to_limit_s(conditions, states, duration_s, current_a)
    early = found_s < duration_s / 2
    if conditions.network.dries and early.any():
        closer_s = time_to_limit_s(conditions[early], states[early], duration_s / 2, current_a[early])
        found_s[early] = np.minimum(found_s[early], closer_s)
    return found_s
