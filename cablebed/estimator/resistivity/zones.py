"""The resistivity of one zone of one stand: the backfill, or the native soil around it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cablebed.estimator.draws import Banded, banded
from cablebed.estimator.resistivity.materials import MaterialEnsemble
from cablebed.estimator.resistivity.moisture import ZoneMoisture, wetness
from cablebed.estimator.resistivity.opinions import HeldOpinion, Opinion, combine, disagree, doubt_power
from cablebed.models.units import Array, BoolArray, IntArray


@dataclass(frozen=True)
class ZoneEvidence:
    name: str
    material: MaterialEnsemble
    usual_log_sd: float
    moisture: ZoneMoisture
    warmest_c: Array  # of its working probes
    heat: Opinion
    heat_verdict: NDArray[np.str_]
    last_heat: HeldOpinion
    felt: BoolArray  # it has the working thermometers that a heat flow takes
    metered: bool
    loaded: bool  # the heat is the rated cable's own, and no heater's
    needle: Opinion
    last_needle: Opinion  # as sure as it was when new, however long ago

    @property
    def held_heat(self) -> Opinion:
        """The heat flow's last opinion, in the hours that have none."""
        return self.last_heat.opinion.only(~self.heat.present)

    @property
    def numb(self) -> BoolArray:
        """Where the heat flow's opinion was lost with the thermometers, and not with the heat."""
        return np.asarray(self.held_heat.present & ~self.felt & (self.heat_verdict != "no_heat"))

    @property
    def sight(self) -> IntArray:
        """By hour: 2 where tension is in full use or not needed, 1 with a loaded cable's heat alone, or 0."""
        measured = self.material.fixed | ~(
            np.isnan(self.moisture.tension_kpa) | self.moisture.wetting | self.numb
        )
        return np.where(measured, 2, self.heat.present & self.loaded)


@dataclass(frozen=True)
class ZoneSummary:
    """By hour: what is kept of a `ZoneEstimate`."""

    resistivity: Banded
    water_content: Array
    from_tension: Opinion


@dataclass(frozen=True)
class ZoneEstimate:
    """`cautious` and `hopeful` are ensembles of resistivity, which differ only in hours `in_doubt`."""

    evidence: ZoneEvidence
    water_content: Array
    from_tension: Opinion
    cautious: Array
    hopeful: Array
    cautious_kpa: Array  # the tensions that go with them
    hopeful_kpa: Array
    in_doubt: BoolArray

    @property
    def summary(self) -> ZoneSummary:
        resistivity = banded(self.cautious[:, 0], self.hopeful, self.cautious)
        return ZoneSummary(resistivity, self.water_content, self.from_tension)

    @property
    def disagrees(self) -> BoolArray:
        return disagree([self.from_tension, self.evidence.heat, self.evidence.needle])

    def onset_c(self, ambient_c: Array) -> Array:
        """By hour: the best estimate of where drying sets in."""
        return self.evidence.material.onsets.best.onset_c(self.cautious_kpa[:, 0], ambient_c)


def estimate_zone(evidence: ZoneEvidence) -> ZoneEstimate:
    material, moisture = evidence.material, evidence.moisture
    dried, measured = wetness(moisture, material, evidence.name)
    temperature_c = moisture.temperature_c[:, np.newaxis]
    in_doubt = (moisture.age_h > 0) & (not material.fixed)

    from_tension = material.resistivity(measured.water_content, temperature_c)
    hopeful = _with_opinions(evidence, from_tension)
    cautious = hopeful
    if in_doubt.any():
        cautious = _with_opinions(evidence, material.resistivity(dried.water_content, temperature_c))
    known = ~np.isnan(moisture.tension_kpa)
    return ZoneEstimate(
        evidence,
        np.where(known & (not material.fixed), measured.water_content[:, 0], np.nan),
        Opinion(
            np.where(known | material.fixed, from_tension[:, 0], np.nan),
            np.log(from_tension[:, 1:]).std(axis=1),
        ),
        cautious,
        hopeful,
        dried.tension_kpa,
        measured.tension_kpa,
        in_doubt,
    )


def _with_opinions(evidence: ZoneEvidence, draws: Array) -> Array:
    """Good news fades with age, and bad news stands until the next measurement: losing sight never helps."""
    # A fixed value is the user's word. Second opinions are shown beside it, and leave it alone.
    if evidence.material.fixed:
        return draws
    moisture = evidence.moisture
    if evidence.loaded:
        # With nothing else to go by, it must outlast a pause, or the rating would follow the load.
        lasting = evidence.heat.present | np.isinf(moisture.age_h)
        heat = evidence.last_heat.aged.only(lasting)
    else:
        # With no tension to check it, a heater's good news would raise the rating at each switching.
        heat = evidence.heat.only(~np.isnan(moisture.tension_kpa))

    def combined(needle: Opinion, heat: Opinion) -> Array:
        heat = heat if evidence.metered else doubt_power(heat, draws)
        opinions = {f"{evidence.name} needle": needle, f"{evidence.name} heat": heat}
        return combine(draws, evidence.usual_log_sd, opinions)

    last_heat = evidence.last_heat.opinion
    needles = (
        [evidence.needle, evidence.last_needle] if evidence.last_needle.present.any() else [evidence.needle]
    )
    up_to_date = np.array_equal(heat.present, last_heat.present) and not evidence.held_heat.present.any()
    heats = [heat] if up_to_date else [heat, last_heat]
    return np.asarray(np.max([combined(needle, each) for needle in needles for each in heats], axis=0))
