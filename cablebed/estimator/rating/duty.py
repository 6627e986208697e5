"""What each stand's cable goes through: the one part of the rating stage that remembers earlier blocks."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.losses import equivalent_current_a
from cablebed.estimator.rating.bands import GroundDraws
from cablebed.estimator.rating.conductor import Conductor, ConductorState, follow_conductor
from cablebed.estimator.rating.route_emergency import RouteState, Surroundings, follow_route
from cablebed.estimator.rating.survey import Survey
from cablebed.models.air.types import Weather
from cablebed.models.cable.types import Drying
from cablebed.models.units import Array, BoolArray


@dataclass(frozen=True)
class Duty:
    """The cable in the best estimate of a stand's ground: at its current, the heater's heat, or full load."""

    drying: Drying
    hourly: Array  # the rows that `follow_conductor` takes
    leaking: BoolArray
    measured: BoolArray
    rating_a: Array
    route: Surroundings | None


@dataclass
class DutyState:
    """By stand."""

    conductors: dict[str, ConductorState] = field(default_factory=dict)
    routes: dict[str, RouteState] = field(default_factory=dict)


def stand_duty(
    site: Site,
    stand: str,
    survey: Survey,
    cautious: GroundDraws,
    rating_a: Array,
    risers: Mapping[str, Weather],
) -> Duty:
    ground, ambient, measured = survey.grounds[stand], survey.ambient, survey.measured
    soil, fill = ground.native.evidence.material, ground.backfill.evidence.material
    limits = (soil.critical_c, soil.dry_resistivity, fill.critical_c, fill.dry_resistivity)
    drying = Drying(*(float(each[0]) for each in limits))
    current_a = survey.heat.meter if site.load else np.full(len(measured), np.nan)
    if site.heater:
        installation = replace(site.installation(stand), drying=drying)
        current_a = equivalent_current_a(installation, survey.heat.power_w_per_m)
    return Duty(
        drying,
        np.array([current_a, ambient.temperature_c, *cautious.best_series]),
        np.zeros_like(measured) if ground.foil_state is None else ground.foil_state == "leaking",
        measured,
        rating_a,
        Surroundings(current_a, ambient, ground.native, risers, measured) if site.sections else None,
    )


def follow_duties(site: Site, duties: Mapping[str, Duty], state: DutyState) -> dict[str, Conductor]:
    return {stand: _follow(site, stand, duty, state) for stand, duty in duties.items()}


def _follow(site: Site, stand: str, duty: Duty, state: DutyState) -> Conductor:
    # A heater's heat says nothing of what a cable in service has carried.
    from_full_load = site.heater is not None and not site.emergency.from_heater
    conductor = follow_conductor(
        replace(site.installation(stand), drying=duty.drying),
        site.emergency_terms,
        duty.hourly,
        duty.leaking,
        duty.measured,
        state.conductors.setdefault(stand, ConductorState()),
        from_full_load,
        duty.rating_a,
    )
    if duty.route:
        route = state.routes.setdefault(stand, RouteState())
        conductor = follow_route(site, conductor, duty.route, route, from_full_load)
    if site.emergency.from_heater:
        return replace(conductor, preload_basis=np.full(len(duty.measured), "heater"))
    return conductor
