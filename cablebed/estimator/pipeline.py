"""The estimate of one block: inputs → health → ambient → resistivity → rating.

`walk.py` walks the blocks, `read.py` fetches each one's inputs, and `write.py` stores its estimate. Nothing
in between knows the store. A stage gets the results of those before it, and its own part of the `State`,
which it advances to the end of the block.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cablebed.estimator.ambient.stage import AmbientState, Ground, estimate_ambient, ground_at_start
from cablebed.estimator.block import ABANDONED_AFTER_MS
from cablebed.estimator.context import Context
from cablebed.estimator.health.stage import Health, HealthState, judge_meters, judge_probes
from cablebed.estimator.heat import Heat, HeatState, heat_given_off
from cablebed.estimator.inputs import Inputs
from cablebed.estimator.rating.conductor import Conductor
from cablebed.estimator.rating.duty import DutyState, follow_duties
from cablebed.estimator.rating.stage import Ratings, rate_stands
from cablebed.estimator.rating.survey import Survey
from cablebed.estimator.resistivity.stage import ResistivityState, estimate_resistivity
from cablebed.models.units import BoolArray
from cablebed.times import HOUR_MS

# Saved states of another version are dropped and computed again. So are those with other fields, at any
# depth: raise this only when a field keeps its name and changes its meaning or shape.
STATE_VERSION = 2


@dataclass
class State:
    """All that one block passes to the next. It is saved whole, so a new field needs only a default.

    One that changes while nothing is measured also needs a line in `gaps.py`, unless it is a `Last`.
    """

    heat: HeatState = field(default_factory=HeatState)
    health: HealthState = field(default_factory=HealthState)
    ambient: AmbientState = field(default_factory=AmbientState)
    resistivity: ResistivityState = field(default_factory=ResistivityState)
    duty: DutyState = field(default_factory=DutyState)


@dataclass(frozen=True)
class Estimate:
    health: Health
    survey: Survey
    alive: BoolArray  # by hour: false in the depths of a gap between two campaigns
    ratings: Ratings | None = None  # a block that lies wholly in such a gap gets none
    conductors: Mapping[str, Conductor] = field(default_factory=dict)  # by stand


def judge_block(context: Context, inputs: Inputs, state: State) -> tuple[Heat, Health]:
    """The stages that the readings' flags rest on. An export of readings runs no more than these."""
    heat, _, health = _judge(context, inputs, state)
    return heat, health


def _judge(context: Context, inputs: Inputs, state: State) -> tuple[Heat, Ground, Health]:
    block = judge_meters(context.site, inputs.block)
    heat = heat_given_off(context.site, block, state.heat)
    ground = ground_at_start(context.ambient, inputs, heat, state.ambient)
    return heat, ground, judge_probes(context.site, block, ground.filter, state.health)


def survey_block(context: Context, inputs: Inputs, state: State, *, look_ahead: bool = False) -> Estimate:
    """Every stage but the rating, on which none of them depends in a later block."""
    site = context.site
    heat, ground, health = _judge(context, inputs, state)
    ambient = estimate_ambient(
        context.ambient, ground, heat, health.temperatures, state.ambient, look_ahead=look_ahead
    )
    grounds = estimate_resistivity(site, context.soils, inputs, health, ambient.heat_flow, state.resistivity)

    alive = (health.silent_h * HOUR_MS <= ABANDONED_AFTER_MS) | ambient.weather_fresh
    survey = Survey(
        inputs.block.hours_ms, inputs.weather, heat, ambient, grounds, np.isfinite(health.silent_h)
    )
    return Estimate(health, survey, alive)


def estimate_block(context: Context, inputs: Inputs, state: State) -> Estimate:
    """All stages in one go. `walk.py` takes the same three steps, each in a process of its own if it can."""
    estimate = survey_block(context, inputs, state)
    ratings, duties = rate_stands(context.rating, estimate.survey)
    return replace(estimate, ratings=ratings, conductors=follow_duties(context.site, duties, state.duty))
