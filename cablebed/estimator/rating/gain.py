"""A pair of stands: the difference as measured, and the gain under full load as modelled."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cablebed.config.pairs import Pair
from cablebed.config.site import Site
from cablebed.estimator.ambient.results import Ambient
from cablebed.estimator.draws import Banded, banded
from cablebed.estimator.rating.bands import Rated
from cablebed.estimator.rating.causes import Causes, band_causes
from cablebed.estimator.resistivity.stage import StandGround
from cablebed.models.units import Array, BoolArray


@dataclass(frozen=True)
class Gain:
    """By hour: the pair's `stand` minus its `against`."""

    pair: Pair
    difference_a: Banded  # with the moisture as measured
    difference_percent: Array
    modelled_a: Banded  # once unsealed ground has dried under full load
    modelled_percent: Array
    causes: Causes  # of the modelled band
    measured: BoolArray


def pair_gain(
    site: Site,
    pair: Pair,
    ambient: Ambient,
    grounds: Mapping[str, StandGround],
    headline: Mapping[str, Rated],
    moist: Mapping[str, Rated],
) -> Gain:
    stand, against = pair.stand, pair.against
    modelled_a, modelled_percent = _difference(headline[stand], headline[against])
    undoubted_a = headline[stand].hopeful_a - headline[against].hopeful_a
    zones = [*grounds[stand].zones, *grounds[against].zones]
    return Gain(
        pair,
        *_difference(moist[stand], moist[against]),
        modelled_a,
        modelled_percent,
        band_causes(modelled_a.low, modelled_a.high, undoubted_a, ambient, zones),
        measured=_both_seen(site, pair, grounds) & ~ambient.lost,
    )


def _difference(stand: Rated, against: Rated) -> tuple[Banded, Array]:
    """In amperes and per cent. It is taken draw by draw, so that what both stands share cancels."""
    against_a = against.cautious_a[:, 0]
    best_a = stand.cautious_a[:, 0] - against_a
    return (
        banded(best_a, stand.cautious_a - against.hopeful_a, stand.hopeful_a - against.cautious_a),
        100 * best_a / np.where(against_a > 0, against_a, np.nan),
    )


def _both_seen(site: Site, pair: Pair, grounds: Mapping[str, StandGround]) -> BoolArray:
    """Doubt lowers a rating, so it would pass for the foil's doing.

    Native soil in which neither stand has a probe is no obstacle: it is the same assumption in both, always.
    """
    stand, against = grounds[pair.stand], grounds[pair.against]
    inside, outside = stand.backfill.evidence.sight, stand.native.evidence.sight
    alike = (inside == against.backfill.evidence.sight) & (outside == against.native.evidence.sight)
    native_probed = any(
        probe.zone == "native" and probe.stand in (pair.stand, pair.against) for probe in site.probes.values()
    )
    return np.asarray(alike & (inside > 0) & ((outside > 0) | (not native_probed)))
