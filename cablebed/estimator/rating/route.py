"""The line's rating: the lowest of the trench and the route's other sections."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cablebed.config.site import TRENCH_SECTION, Site
from cablebed.estimator.ambient.results import Ambient
from cablebed.estimator.draws import Banded
from cablebed.estimator.inputs import Weather, latest_weather
from cablebed.estimator.rating.bands import GroundDraws, Rated, zone_draws
from cablebed.estimator.resistivity.zones import ZoneEstimate
from cablebed.models.air import types as air
from cablebed.models.air.live import hourly_weather
from cablebed.models.air.rating import rate_in_air
from cablebed.models.cable.types import DryOut
from cablebed.models.route import BuriedSection, SectionInAir
from cablebed.models.units import Array, IntArray
from cablebed.records import WeatherSeries

# Chosen: wind and sun change within hours, so older values count as still air and clear sky.
FRESH_H = 2
# Chosen: a day's value comes only once the day is over, and must last until the next has come.
DAILY_FRESH_H = 48
# Chosen: a riser follows the afternoon, not the day's mean, and with no weather it takes a hot day.
AFTERNOON_OVER_MEAN_K = 6.0
UNKNOWN_AIR_C = 35.0


@dataclass(frozen=True)
class Line:
    """By hour."""

    rating_a: Banded
    limiting_section: NDArray[np.str_]
    sections_a: Array  # (sections, hours): each one's best estimate, in the site file's order


def riser_weather(site: Site, weather: Weather, hours_ms: IntArray) -> dict[str, air.Weather]:
    """By section, from the weather known by each hour."""
    risers = [section for section in site.route() if isinstance(section, SectionInAir)]
    if not risers:
        return {}

    def known(series: WeatherSeries, max_age_h: int, max_period_s: int) -> Array:
        return latest_weather(series, hours_ms, max_age_h, max_period_s).values

    daily_c = np.fmax(
        known(weather.air_c, DAILY_FRESH_H, 86400) + AFTERNOON_OVER_MEAN_K,
        known(weather.air_max_c, DAILY_FRESH_H, 86400),
    )
    spot_c = known(weather.air_c, FRESH_H, 3600)
    air_c = np.where(np.isnan(spot_c), np.nan_to_num(daily_c, nan=UNKNOWN_AIR_C), spot_c)
    hourly = (air_c, known(weather.wind_m_per_s, FRESH_H, 3600), known(weather.sunshine_h, 0, 3600))
    latitude, longitude = site.site.latitude or 0.0, site.site.longitude or 0.0
    return {riser.name: hourly_weather(riser.run, hours_ms, *hourly, latitude, longitude) for riser in risers}


def section_grounds(
    section: BuriedSection, ambient: Ambient, native: ZoneEstimate
) -> list[tuple[Array, Array, DryOut | None]]:
    """The arguments of its `live_rating_a`, as ensembles: the cautious, then the hopeful."""
    shift_k = ambient.shift_k[section.installation.circuit.depth_m]
    there_c, fixed = (
        section.live_ambient_c(ambient.draws_c + shift_k[:, None]),
        native.evidence.material.fixed,
    )
    return [
        (there_c, soil.resistivity, None if fixed else GroundDraws(there_c, soil, soil).dry_out)
        for soil in zone_draws(there_c, native)
    ]


def rate_line(
    site: Site, ambient: Ambient, native: ZoneEstimate, trench: Rated, risers: Mapping[str, air.Weather]
) -> Line:
    """Buried sections lie in the stand's native soil, at the ambient of their own depth."""
    sections = {TRENCH_SECTION: trench}
    for section in site.route():
        if isinstance(section, BuriedSection):
            grounds = section_grounds(section, ambient, native)
            sections[section.name] = Rated(*(section.live_rating_a(*each) for each in grounds))
        else:
            rating_a = rate_in_air(section.run, risers[section.name]).current_a[:, np.newaxis]
            sections[section.name] = Rated(rating_a, rating_a)
    shape = trench.cautious_a.shape
    cautious_a, hopeful_a = (
        np.stack([np.broadcast_to(each, shape) for each in side])
        for side in zip(*sections.values(), strict=True)
    )
    best_a = cautious_a[:, :, 0]
    return Line(
        Rated(cautious_a.min(axis=0), hopeful_a.min(axis=0)).banded_a,
        np.array(list(sections))[best_a.argmin(axis=0)],
        best_a[1:],
    )
