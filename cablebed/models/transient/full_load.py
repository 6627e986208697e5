"""A cable that has carried its continuous rating for ever. Each moment stands alone, and needs no history."""

import numpy as np

from cablebed.models.emergency_terms import Terms, usual_terms
from cablebed.models.transient.conditions import Conditions
from cablebed.models.transient.emergency import HORIZON_H, headroom, timed_ratings_a
from cablebed.models.transient.history import settled_states
from cablebed.models.units import Array

_WITHIN_TABLE = 0.003  # the share by which the live table may lie below the exact rating
_SETTLES_FROM_ABOVE_K = 3.0  # chosen: about what that share is worth in drying ground
_SETTLING_ROUNDS = 30  # chosen: a bound; only ground beside a fold needs more
_AT_LIMIT_K = 1e-6  # chosen: rounding


def full_load_states(conditions: Conditions, rating_a: Array) -> Array:
    """The table keeps a margin, but a cable at full load is at its limit, unless a fold holds it back."""
    limit_c = conditions.network.line.cable.max_conductor_c
    twice, both_a = (
        conditions[np.tile(np.arange(len(rating_a)), 2)],
        np.outer([1, 1 + _WITHIN_TABLE], rating_a),
    )
    below, above = np.split(
        settled_states(twice, both_a.ravel(), limit_c + _SETTLES_FROM_ABOVE_K, _SETTLING_ROUNDS), 2
    )
    below_c, above_c = (conditions.hottest_c(each.sum(axis=1).T) for each in (below, above))
    share = np.clip((limit_c - below_c) / np.maximum(above_c - below_c, 1e-9), -1, 1)
    return np.asarray(below + (above - below) * share[:, None, None])


def full_load_ratings_a(conditions: Conditions, states: Array, rating_a: Array, terms: Terms) -> Array:
    """(limit, duration, moment). Up to the limit at which it already is, a cable carries what it does now."""
    limit_c = conditions.network.line.cable.max_conductor_c
    at_limit = conditions.hottest_c(states.sum(axis=1).T) > limit_c - _AT_LIMIT_K
    ratings_a = np.tile(rating_a, (len(terms.limits_c), len(terms.durations_min), 1))
    for row, each_c in enumerate(terms.limits_c):
        solved = np.flatnonzero(~at_limit | (each_c != limit_c))
        if len(solved):
            one = Terms(terms.durations_min, (each_c,))
            ratings_a[row][:, solved] = timed_ratings_a(conditions[solved], states[solved], one)[0]
    return ratings_a


def time_beside_full_load_h(
    conditions: Conditions, states: Array, current_a: Array, full_states: Array, rating_a: Array
) -> Array:
    """The time to the limit, which is worked out only where full load does not show that it never comes.

    The present rise can only fade, and the current adds at most its share of the rise at full load.
    """
    spare = 1 - (current_a / np.maximum(rating_a, 1e-9)) ** 2
    near = (spare <= 0) | (states.sum(axis=1) >= spare[:, None] * full_states.sum(axis=1)).any(axis=1)
    time_h = np.full(len(states), HORIZON_H)
    if near.any():
        terms = usual_terms(conditions.network.line.cable)
        room = headroom(conditions[near], states[near], current_a[near], rating_a[near], terms)
        time_h[near] = room.time_to_limit_h
    return time_h
