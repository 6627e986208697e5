"""Passing in one step through weeks in which nothing was measured, and whose hours nobody needs.

The state after such a gap is the one that walking its blocks would leave. Most of a state only grows older.
A field that changes with time in any other way must be brought forward here.
"""

from collections.abc import Iterator
from dataclasses import is_dataclass

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.ambient.weather import WEATHER_FRESH_H, weather_hours
from cablebed.estimator.block import ABANDONED_AFTER_MS, BLOCK_MS, hour_of
from cablebed.estimator.context import Context
from cablebed.estimator.ground.filter import FORGOTTEN_AFTER_H
from cablebed.estimator.health.tension import noise
from cablebed.estimator.health.tension.seepage import seepage_of
from cablebed.estimator.heat import heat_given_off
from cablebed.estimator.holding import Last
from cablebed.estimator.inputs import Inputs
from cablebed.estimator.pipeline import State, judge_block, survey_block
from cablebed.estimator.resistivity.opinions import held_opinion, needle_opinion
from cablebed.estimator.resistivity.probes import PROBE_HOLD_H
from cablebed.times import HOUR_MS

# Chosen to bound the memory. It is longer than the ground's model remembers, which so takes a single step.
LONGEST_STEP_MS = 52 * BLOCK_MS
# After this long even the noisiest probe counts as quiet, which is the last that silence does to a flag.
FLAGS_SETTLED_H = 3 * noise.MEMORY_H


def is_in_gap(site: Site, state: State, time_ms: int, *, flags_only: bool) -> bool:
    """Whether the hours from the state's time to the next data hold nothing that is asked for."""
    silent_h = float(state.health.heard.age_h)
    if flags_only:
        return silent_h >= FLAGS_SETTLED_H
    return (
        silent_h >= max(ABANDONED_AFTER_MS / HOUR_MS, site.sensors.silent_after_h + PROBE_HOLD_H)
        and time_ms / HOUR_MS - state.ambient.weather.known_until_h > WEATHER_FRESH_H
    )


def pass_gap(context: Context, inputs: Inputs, state: State, needed_ms: int, *, flags_only: bool) -> None:
    """`inputs` hold no reading and no new air temperature, and no hour before `needed_ms` gets a result."""
    ground = state.ambient.ground
    unneeded_h = (hour_of(needed_ms) - inputs.block.start_ms) // HOUR_MS - 1
    if ground.mean is not None and ground.idle_h + unneeded_h <= FORGOTTEN_AFTER_H:
        # The ground's model will be asked again, and frost allows it no short cut.
        (judge_block if flags_only else survey_block)(context, inputs, state)
        return
    hours = inputs.block.hour_count
    ground.idle_h += hours
    if ground.mean is not None:
        ground.mean = ground.covariance = None
        ground.idle_h = max(ground.idle_h, FORGOTTEN_AFTER_H + 1)
    _grow_older(state, hours)
    _follow_the_rest(context, inputs, state)


def _grow_older(state: State, hours: int) -> None:
    for last in _held_values(state):
        last.age_h = last.age_h + hours
    state.health.temperature.watch.unseen_h += hours
    tension, choice = state.health.tension, state.ambient.choice
    tension.motion.noise.smoothed = np.multiply(
        tension.motion.noise.smoothed, np.exp(-hours / noise.MEMORY_H)
    )
    if tension.offsets:
        tension.offsets.age_h = tension.offsets.age_h + hours
    choice.modelled_c, choice.falls = np.nan, choice.falls - [0, 0, hours]
    for stand in state.resistivity.stands.values():
        stand.foil.started_h = np.where(stand.foil.started_h > 0, stand.foil.started_h + hours, 0.0)


def _held_values(part: object) -> Iterator[Last]:
    if isinstance(part, Last):
        yield part
    elif isinstance(part, dict) or is_dataclass(part):
        for each in (part if isinstance(part, dict) else vars(part)).values():
            yield from _held_values(each)


def _follow_the_rest(context: Context, inputs: Inputs, state: State) -> None:
    """The heater keeps to its schedule, the air is forgotten, rain falls, and a needle may be used."""
    block, hours_ms = inputs.block, inputs.block.hours_ms
    heat_given_off(context.site, block, state.heat)
    weather_hours(context.ambient.ground.ground, inputs.weather.air_c, hours_ms, state.ambient.weather)
    seepage_of(context.site, block, state.health.tension.seepage)
    for (name, zone), results in inputs.needles.items():
        if results and (stand := state.resistivity.stands.get(name)):
            held_opinion(needle_opinion(hours_ms, results)[1], getattr(stand, zone).needle)
