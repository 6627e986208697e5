"""The rating over the days that the ambient's forecast covers."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cablebed.estimator.ambient.results import Ambient, Forecast
from cablebed.estimator.draws import Banded, banded, normal_draws
from cablebed.estimator.rating.bands import GroundDraws, ZoneDraws
from cablebed.estimator.resistivity.stage import StandGround
from cablebed.estimator.resistivity.zones import ZoneEstimate
from cablebed.models.cable.rating_surface import RatingSurface
from cablebed.models.units import Array, IntArray

# Chosen: with no weather forecast, the moisture may go either way, by this share of the resistivity.
RESISTIVITY_LOG_SD_PER_WEEK = 0.1
# Chosen as the change in tension that moves a sandy soil's resistivity by about as much.
TENSION_LOG_SD_PER_WEEK = 0.5
WEEK_H = 7 * 24


@dataclass(frozen=True)
class Outlook:
    times_ms: IntArray
    rating_a: Banded
    ambient_c: Array


def outlook(surface: RatingSurface, ambient: Ambient, forecast: Forecast, ground: StandGround) -> Outlook:
    """From the block's last hour."""
    ambient_c = ambient.draws_c[-1] + forecast.change_k[:, np.newaxis]
    ambient_c += np.outer(forecast.sd_k, normal_draws("weather ahead"))
    drift = np.outer(np.sqrt(forecast.ahead_h / WEEK_H), normal_draws("rain ahead"))
    foil_state = None if ground.foil_state is None else ground.foil_state[-1]

    def ahead(zone: ZoneEstimate, hopeful: bool, sealed: bool) -> ZoneDraws:
        material = zone.evidence.material
        now, now_kpa = (zone.hopeful, zone.hopeful_kpa) if hopeful else (zone.cautious, zone.cautious_kpa)
        drying = drift * (not (material.fixed or sealed))
        resistivity = now[-1] * np.exp(RESISTIVITY_LOG_SD_PER_WEEK * drying)
        tension_kpa = now_kpa[-1] * np.exp(TENSION_LOG_SD_PER_WEEK * drying)
        return ZoneDraws.of(material, resistivity, tension_kpa, ambient_c)

    @cache
    def rate(sealed: bool, hopeful: bool) -> Array:
        zones = ahead(ground.backfill, hopeful, sealed), ahead(ground.native, hopeful, sealed=False)
        return replace(surface, sealed=sealed).rating_a(*GroundDraws(ambient_c, *zones).arguments)

    in_doubt = any(zone.in_doubt[-1] for zone in ground.zones)
    best_a = rate(foil_state in ("holding", "unknown"), False)[:, 0]
    cautious_a, hopeful_a = rate(foil_state == "holding", False), rate(surface.sealed, in_doubt)
    return Outlook(forecast.times_ms, banded(best_a, cautious_a, hopeful_a), ambient_c[:, 0])
