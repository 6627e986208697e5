"""Everything that an estimate needs besides the data: worked out once per site file and calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.ambient.stage import AmbientModel, ambient_model
from cablebed.estimator.fingerprint import fingerprint
from cablebed.estimator.inputs import ZONES
from cablebed.estimator.rating.stage import RatingModel, rating_model
from cablebed.estimator.resistivity.soils import Soil, site_soils
from cablebed.records import Calibration


@dataclass(frozen=True)
class Context:
    site: Site
    ambient: AmbientModel
    soils: Mapping[str, Soil]

    @cached_property
    def rating(self) -> RatingModel:
        """Its tables take half a second, and the readings' flags do not need them."""
        return rating_model(self.site)

    @property
    def lasting_parts(self) -> list[object]:
        """Those that results refer to. They build tables on first use, which a copy would build again."""
        return [self, self.site, *(soil.material for soil in self.soils.values())]


_KEPT_CONTEXTS = 4  # chosen: around a probe's move, each layout has its own
_latest: dict[str, Context] = {}


def context_for(site: Site, calibrations: Mapping[tuple[str, str], Calibration]) -> Context:
    key = fingerprint(site, calibrations)
    kept = _latest.pop(key, None)
    context = _latest[key] = kept or _build(site, calibrations)
    for oldest in list(_latest)[:-_KEPT_CONTEXTS]:
        _latest.pop(oldest, None)
    return context


def _build(site: Site, calibrations: Mapping[tuple[str, str], Calibration]) -> Context:
    soils = site_soils(site, calibrations)
    zones = [[soils[site.material_name(stand, zone)] for zone in ZONES] for stand in site.stands]
    ambient = ambient_model(
        site,
        np.array([[soil.usual_resistivity for soil in pair] for pair in zones]),
        np.array([[soil.material.fixed for soil in pair] for pair in zones]),
        soils[site.ground.material].usual_diffusivity_m2_per_s,
        calibrations.get(("ground", "site")),
    )
    return Context(site, ambient, soils)
