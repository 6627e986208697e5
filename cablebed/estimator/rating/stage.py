"""The rating stage: the state of the ground in, each stand's ratings and the foil's gain out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cablebed.config.site import Site
from cablebed.estimator.draws import Banded
from cablebed.estimator.rating.bands import rate_stand, stand_draws
from cablebed.estimator.rating.basis import calibrations_used, describe_basis, measured_hours
from cablebed.estimator.rating.causes import Causes, band_causes
from cablebed.estimator.rating.drying import StandDrying, nearness_to_drying
from cablebed.estimator.rating.duty import Duty, stand_duty
from cablebed.estimator.rating.gain import Gain, pair_gain
from cablebed.estimator.rating.outlook import Outlook, outlook
from cablebed.estimator.rating.route import Line, rate_line, riser_weather
from cablebed.estimator.rating.survey import Survey
from cablebed.estimator.resistivity.zones import ZoneSummary
from cablebed.models.cable.rating_surface import RatingSurface, rating_surface
from cablebed.models.units import Array, BoolArray


@dataclass(frozen=True)
class RatingModel:
    site: Site
    surfaces: Mapping[str, RatingSurface]  # by stand
    design_rating_a: Mapping[str, float]


@dataclass(frozen=True)
class StandRatings:
    """By hour."""

    rating_a: Banded  # unsealed ground dries under the load
    rating_moist_a: Banded  # the moisture stays as it is
    design_rating_a: Array
    basis: NDArray[np.str_]
    measured: BoolArray  # or else it rests on doubt
    causes: Causes  # of the band of `rating_a`
    calibration_ids: tuple[str, ...]
    drying: StandDrying
    backfill: ZoneSummary
    native: ZoneSummary
    line: Line | None  # on a route
    outlook: Outlook | None  # where the ambient has a forecast


@dataclass(frozen=True)
class Ratings:
    stands: Mapping[str, StandRatings]
    gains: tuple[Gain, ...]  # one for each pair of stands


def rating_model(site: Site) -> RatingModel:
    surfaces = {stand: rating_surface(site.installation(stand)) for stand in site.stands}
    design_c, design = site.ground.design_temperature_c, site.ground.design_thermal_resistivity
    design_a = {stand: float(each.rating_a(design_c, design, design)) for stand, each in surfaces.items()}
    return RatingModel(site, surfaces, design_a)


def rate_stands(model: RatingModel, survey: Survey) -> tuple[Ratings, dict[str, Duty]]:
    """Each hour stands alone. The duties, by stand, are for `follow_duties`."""
    site, ambient, grounds = model.site, survey.ambient, survey.grounds
    risers = riser_weather(site, survey.weather, survey.hours_ms)
    stands, duties, headline, moist = {}, {}, {}, {}
    for stand, ground in grounds.items():
        surface, draws = model.surfaces[stand], stand_draws(ambient.draws_c, ground.backfill, ground.native)
        headline[stand], moist[stand], unstable = rate_stand(surface, draws, ground.foil_state)
        rating_a = headline[stand].banded_a
        drying = nearness_to_drying(site.installation(stand), ground, draws)
        stands[stand] = StandRatings(
            rating_a=rating_a,
            rating_moist_a=moist[stand].banded_a,
            design_rating_a=np.full(len(survey.hours_ms), model.design_rating_a[stand]),
            basis=describe_basis(
                ambient,
                ground.zones,
                ground.foil_state,
                unstable,
                drying.dry_skin,
                simulated=site.site.simulated,
            ),
            measured=measured_hours(ambient, ground.zones),
            causes=band_causes(rating_a.low, rating_a.high, headline[stand].hopeful_a, ambient, ground.zones),
            calibration_ids=calibrations_used(ambient, ground.zones),
            drying=drying,
            backfill=ground.backfill.summary,
            native=ground.native.summary,
            line=rate_line(site, ambient, ground.native, headline[stand], risers) if site.sections else None,
            outlook=outlook(surface, ambient, ambient.forecast, ground) if ambient.forecast else None,
        )
        duties[stand] = stand_duty(site, stand, survey, draws.cautious, rating_a.best, risers)
    gains = (pair_gain(site, pair, ambient, grounds, headline, moist) for pair in site.compared_pairs)
    return Ratings(stands, tuple(gains)), duties
