"""The conductor's temperature and the emergency ratings, hour by hour.

Hours are taken in blocks. A result depends only on the hours up to its own, and not on where blocks are cut.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.types import DryOut, Installation
from cablebed.models.emergency_terms import Terms
from cablebed.models.field.ground import media
from cablebed.models.repeats import without_repeats
from cablebed.models.transient.conditions import Conditions
from cablebed.models.transient.emergency import Headroom, headroom
from cablebed.models.transient.full_load import full_load_ratings_a, full_load_states, time_beside_full_load_h
from cablebed.models.transient.history import run_steps, settled_state
from cablebed.models.transient.network import network_of
from cablebed.models.units import Array, BoolArray

# Chosen for caution: for a day after the last measurement, an overload is taken to go on.
OVERLOAD_HELD_H = 24
# Chosen: after two months, ground around a cable 1 m deep keeps about 3 K of an earlier full load.
SHORT_HISTORY_H = 60 * 24
# Chosen far below the stored rounding, so that where a block is cut never shows.
_TOLERANCE_K = 1e-7


@dataclass(frozen=True)
class Conductor:
    """At the end of each hour."""

    temperature_c: Array
    hours_above_limit: Array
    time_to_limit_h: Array
    emergency_a: Array  # (ratings, hours), in the order of `Terms.names`
    preload_a: Array  # the current from which the emergency ratings start
    preload_basis: NDArray[np.str_]  # measured, short_history, held, full_load or heater


@dataclass(frozen=True)
class CableState:
    modes: Array
    hours_above_limit: float = 0.0
    last_measured_a: float = 0.0
    last_measured_age_h: float = 0.0
    history_h: int = 0  # since the first known current


@dataclass
class ConductorState:
    """The cable's history starts with its first known current, and afresh once the ground is measured."""

    in_assumed_ground: CableState | None = None
    in_measured_ground: CableState | None = None


def follow_conductor(
    installation: Installation,
    terms: Terms,
    hourly: Array,
    leaking: BoolArray,
    measured: BoolArray,
    state: ConductorState,
    from_full_load: bool = False,
    rating_a: Array | None = None,
) -> Conductor:
    """At full load until a current is known. `hourly` holds the series that `advance` takes, as rows.

    In hours that are `leaking`, the backfill counts as unsealed. `measured` hours follow a first reading.
    `rating_a` are the hours' continuous ratings, if the caller has them already.
    """
    parts = []
    turns = np.flatnonzero(np.diff([leaking, measured]).any(axis=0)) + 1
    first_known = [start + np.argmax(np.isfinite(hourly[0, start:])) for start in (0, *turns)]
    for first, stop in pairwise(sorted({0, *turns, *first_known, hourly.shape[1]})):
        case, hours = _unsealed(installation) if leaking[first] else installation, hourly[:, first:stop]
        before = state.in_measured_ground if measured[first] else state.in_assumed_ground
        rated_a = None if rating_a is None else rating_a[first:stop]
        if before is None and np.isnan(hours[0, 0]):
            part = _at_full_load(case, terms, rated_a, *hours[1:])
        elif measured[first]:
            part, state.in_measured_ground = advance(
                case, terms, before, *hours, from_full_load=from_full_load, rating_a=rated_a
            )
        else:
            part, state.in_assumed_ground = advance(
                case, terms, before, *hours, from_full_load=from_full_load, rating_a=rated_a
            )
        parts.append(vars(part).values())
    return Conductor(*(np.concatenate(series, axis=-1) for series in zip(*parts, strict=True)))


def _at_full_load(
    installation: Installation, terms: Terms, rating_a: Array | None, ambient_c: Array, *ground: Array
) -> Conductor:
    """Each hour by itself, as if its continuous rating had flowed for ever."""
    conditions, rating_a = _conditions_and_ratings_a(installation, rating_a, ambient_c, *ground)
    (states, emergency_a), count = _from_full_load(conditions, rating_a, terms), len(rating_a)
    return Conductor(
        conditions.hottest_c(states.sum(axis=1).T),
        np.zeros(count),
        np.zeros(count),
        emergency_a.reshape(-1, count),
        rating_a,
        np.full(count, "full_load"),
    )


def _from_full_load(conditions: Conditions, rating_a: Array, terms: Terms) -> tuple[Array, Array]:
    """Each hour's state at full load, and its emergency ratings from there."""
    ground = (each.T for each in (conditions.resistivities, conditions.critical_c) if each is not None)
    hours, places = without_repeats([rating_a, conditions.ambient_c, *ground])
    conditions, rating_a = conditions[hours], rating_a[hours]
    states = full_load_states(conditions, rating_a)
    return states[places], full_load_ratings_a(conditions, states, rating_a, terms)[..., places]


def _conditions_and_ratings_a(
    installation: Installation, rating_a: Array | None, ambient_c: Array, *ground: Array
) -> tuple[Conditions, Array]:
    """The continuous ratings are those of the headline's table."""
    resistivities, critical_c = np.array(ground[:2]), np.array(ground[2:]) if ground[2:] else None
    conditions = Conditions(network_of(installation), ambient_c, resistivities, critical_c).with_dry_zones()
    if rating_a is not None:
        return conditions, rating_a
    dry_out = None
    if installation.drying:
        backfill, soil = media(installation, ambient_c, resistivities, critical_c)
        dry_out = DryOut(
            backfill.dry_resistivity,
            soil.dry_resistivity,
            ambient_c + backfill.critical_rise_k,
            ambient_c + soil.critical_rise_k,
        )
    return conditions, rating_surface(installation).rating_a(ambient_c, ground[0], ground[1], dry_out)


def _unsealed(installation: Installation) -> Installation:
    backfill = installation.backfill
    return replace(installation, backfill=backfill and replace(backfill, sealed=False))


def advance(
    installation: Installation,
    terms: Terms,
    state: CableState | None,
    current_a: Array,
    ambient_c: Array,
    backfill_resistivity: Array,
    native_resistivity: Array,
    *critical_c: Array,
    from_full_load: bool = False,
    rating_a: Array | None = None,
) -> tuple[Conductor, CableState]:
    """One or more hours, and the state to pass with the next block.

    `current_a` is each hour's rms, or NaN. An hour that was not measured is taken at the continuous rating,
    and does not count towards `hours_above_limit`. With no state, the first hour's load, up to the
    continuous rating, is taken to have flowed for ever. `critical_c` are the backfill's and the soil's, by
    hour, if they are not the installation's own. With `from_full_load`, the emergency ratings ignore
    the current.
    """
    ground = backfill_resistivity, native_resistivity, *critical_c
    conditions, rating_a = _conditions_and_ratings_a(installation, rating_a, ambient_c, *ground)
    # A state of another shape belongs to another cable or layout.
    if state is None or state.modes.shape != conditions.network.state_shape:
        state = CableState(settled_state(conditions, float(np.fmin(current_a[0], rating_a[0]))))
    assumed_a, last_a, last_age_h = _fill_gaps(current_a, rating_a, state)

    hours_s = np.full(len(assumed_a), 3600.0)
    history = run_steps(
        conditions, hours_s, assumed_a, state.modes, tolerance_k=_TOLERANCE_K, keep_states=True
    )
    assert history.states is not None
    conductor_c = conditions.hottest_c(history.rises_k)
    before_c = conditions.hottest_c(np.column_stack([state.modes.sum(axis=0), history.rises_k[:, :-1]]))
    above = _share_above(before_c, conductor_c, installation.cable.max_conductor_c) * np.isfinite(current_a)
    hours_above = state.hours_above_limit + np.cumsum(above)
    known = np.isfinite(current_a)
    history_h = state.history_h + np.arange(1, len(known) + 1)
    basis = np.select(
        [known & (history_h > SHORT_HISTORY_H), known, assumed_a > rating_a],
        ["measured", "short_history", "held"],
        "full_load",
    )
    if from_full_load:
        full, from_full_a = _from_full_load(conditions, rating_a, terms)
        room = Headroom(
            from_full_a,
            time_beside_full_load_h(conditions, history.states, assumed_a, full, rating_a),
        )
        preload_a, basis = rating_a, np.full(len(known), "full_load")
    else:
        room, preload_a = headroom(conditions, history.states, assumed_a, rating_a, terms), assumed_a
    emergency_a = room.ratings_a.reshape(-1, len(assumed_a))

    return (
        Conductor(conductor_c, hours_above, room.time_to_limit_h, emergency_a, preload_a, basis),
        CableState(history.state, float(hours_above[-1]), last_a, last_age_h, int(history_h[-1])),
    )


def _fill_gaps(current_a: Array, rating_a: Array, state: CableState) -> tuple[Array, float, float]:
    """The currents to assume, and the last measured one with its age in hours."""
    known_a = np.append(state.last_measured_a, current_a)
    hours = np.arange(len(known_a))
    latest = np.maximum.accumulate(np.where(np.isfinite(known_a), hours, 0))
    age_h = hours - latest + (latest == 0) * state.last_measured_age_h
    cautious_a = np.maximum(rating_a, (known_a[latest] * (age_h <= OVERLOAD_HELD_H))[1:])
    assumed_a = np.where(np.isfinite(current_a), current_a, cautious_a)
    return assumed_a, float(known_a[latest[-1]]), float(age_h[-1])


def _share_above(first_c: Array, last_c: Array, limit_c: float) -> Array:
    """Of an hour in which the temperature moves evenly."""
    return np.asarray(
        np.clip((np.maximum(first_c, last_c) - limit_c) / (np.abs(last_c - first_c) + 1e-9), 0, 1)
    )
