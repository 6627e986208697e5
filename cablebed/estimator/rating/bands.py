"""Ratings with their bands, from ensembles of ambient, resistivity and critical temperature."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from cablebed.estimator.draws import DRAW_COUNT, Banded, banded
from cablebed.estimator.resistivity.materials import MaterialEnsemble
from cablebed.estimator.resistivity.zones import ZoneEstimate
from cablebed.models.cable.rating_surface import RatingSurface
from cablebed.models.cable.types import DryOut
from cablebed.models.units import Array, BoolArray

_BEST_ONLY = np.arange(1 + DRAW_COUNT) == 0


class Rated(NamedTuple):
    """Ensembles of ratings (hours, 1 + draws). The first gives the best estimate and the band's low end."""

    cautious_a: Array
    hopeful_a: Array

    @property
    def banded_a(self) -> Banded:
        return banded(self.cautious_a[:, 0], self.cautious_a, self.hopeful_a)


class ZoneDraws(NamedTuple):
    """Ensembles (hours, 1 + draws) of all that a rating needs of a zone."""

    resistivity: Array
    dry_resistivity: Array
    critical_c: Array

    @classmethod
    def of(cls, material: MaterialEnsemble, resistivity: Array, tension_kpa: Array, ambient_c: Array) -> Self:
        # A second opinion may put the ground as it is above a draw's dry value.
        dry = np.maximum(material.dry_resistivity, resistivity)
        return cls(resistivity, dry, material.critical_at(tension_kpa, ambient_c))


@dataclass(frozen=True)
class GroundDraws:
    ambient_c: Array
    backfill: ZoneDraws
    native: ZoneDraws

    def __getitem__(self, index: BoolArray | tuple[slice, int]) -> "GroundDraws":
        backfill, native = (ZoneDraws(*(each[index] for each in zone)) for zone in self.zones)
        return GroundDraws(self.ambient_c[index], backfill, native)

    @property
    def zones(self) -> tuple[ZoneDraws, ZoneDraws]:
        return self.backfill, self.native

    @property
    def dry_out(self) -> DryOut:
        backfill, native = self.zones
        return DryOut(
            backfill.dry_resistivity, native.dry_resistivity, backfill.critical_c, native.critical_c
        )

    @property
    def arguments(self) -> tuple[Array, Array, Array, DryOut]:
        """Those of a `RatingSurface`."""
        return self.ambient_c, self.backfill.resistivity, self.native.resistivity, self.dry_out

    @property
    def best_series(self) -> Array:
        """Rows by hour: the two resistivities, then the two critical temperatures."""
        backfill, native = self[:, 0].zones
        return np.array([backfill.resistivity, native.resistivity, backfill.critical_c, native.critical_c])


class StandDraws(NamedTuple):
    """The two differ only in hours `in_doubt`."""

    cautious: GroundDraws
    hopeful: GroundDraws
    in_doubt: BoolArray


def stand_draws(ambient_c: Array, backfill: ZoneEstimate, native: ZoneEstimate) -> StandDraws:
    cautious, hopeful = zip(zone_draws(ambient_c, backfill), zone_draws(ambient_c, native), strict=True)
    in_doubt = backfill.in_doubt | native.in_doubt
    return StandDraws(GroundDraws(ambient_c, *cautious), GroundDraws(ambient_c, *hopeful), in_doubt)


def zone_draws(ambient_c: Array, zone: ZoneEstimate) -> tuple[ZoneDraws, ZoneDraws]:
    """The cautious and the hopeful."""
    material = zone.evidence.material
    cautious = ZoneDraws.of(material, zone.cautious, zone.cautious_kpa, ambient_c)
    if not zone.in_doubt.any():
        return cautious, cautious
    return cautious, ZoneDraws.of(material, zone.hopeful, zone.hopeful_kpa, ambient_c)


class StandRated(NamedTuple):
    headline: Rated  # with drying
    moist: Rated  # if the moisture stays
    unstable: BoolArray  # by hour: the best estimate of the ground has a fold near its rating


def rate_stand(surface: RatingSurface, draws: StandDraws, foil_state: NDArray[np.str_] | None) -> StandRated:
    """A foil that lets water out now would not hold it at full load, so only the high end trusts it.

    One that nothing watches is not trusted by the low end.
    """
    cautious_a, moist_a, unstable = surface.ratings(*draws.cautious.arguments, watched=_BEST_ONLY)
    hopeful_a, hopeful_moist_a = cautious_a.copy(), moist_a.copy()
    if (rows := draws.in_doubt).any():
        hopeful_a[rows], hopeful_moist_a[rows], _ = surface.ratings(*draws.hopeful[rows].arguments)
    if foil_state is not None and (rows := foil_state != "holding").any():
        bare = replace(surface, sealed=False).ratings(*draws.cautious[rows].arguments, watched=_BEST_ONLY)
        trusted = _BEST_ONLY & (foil_state[rows, np.newaxis] != "leaking")
        cautious_a[rows] = np.where(trusted, cautious_a[rows], bare.drying_a)
        unstable[rows] = np.where(trusted, unstable[rows], bare.unstable)
    return StandRated(Rated(cautious_a, hopeful_a), Rated(moist_a, hopeful_moist_a), unstable[:, 0])
