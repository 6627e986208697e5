"""What makes a band wide, in words, and which measurement would narrow it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from cablebed.estimator.rating.basis import ZONE_NAMES
from cablebed.estimator.rating.causes import CAUSES, NO_CAUSE, whole_percents

CAUSE_NAMES = {
    "retention": "retention curve",
    "resistivity": "resistivity curve",
    "drying": "drying",
    "ambient": "ambient",
    "sensors": "sensors",
    "missing": "missing probes",
}
_ADVICE = {
    "retention": "weigh samples of the {zone} at known tensions, and run `cablebed calibrate retention`",
    "resistivity": (
        "measure samples of the {zone} with the needle, from wet to dry, and run "
        "`cablebed calibrate resistivity`"
    ),
    "drying": (
        "measure the {zone}'s `saturated_conductivity_m_per_s` or its `critical_temperature_c`, and put "
        "that in the site file"
    ),
    "ambient": "bury a temperature probe at the cable's depth, away from the heat",
    "sensors": "measure the {zone} in place with the needle, or add probes to it at the cable's depth",
    "missing": "bring back the silent probes, or bury some where there are none",
}


@dataclass(frozen=True)
class BandCauses:
    percent: dict[str, int]  # of the band, by cause, the largest first. They add up to 100.
    cause: str  # the largest
    zone: str | None  # where most of that lies: backfill or native

    @property
    def advice(self) -> str:
        """The measurement that would narrow the band most."""
        return _ADVICE[self.cause].format(zone=ZONE_NAMES.get(self.zone or "", "ground"))

    @classmethod
    def of_hour(cls, fields: Mapping[str, Any]) -> Self | None:
        """From a stored point. None where the band has no width."""
        if fields.get("band_cause", NO_CAUSE) == NO_CAUSE:
            return None
        return cls._from([fields[f"band_{cause}_percent"] for cause in CAUSES], [fields["band_cause"]])

    @classmethod
    def of_period(cls, columns: Mapping[str, NDArray[Any]]) -> Self | None:
        """The mean over the hours that have any."""
        percents = np.array([columns[f"band_{cause}_percent"] for cause in CAUSES])
        known = ~np.isnan(percents[0])
        if not known.any():
            return None
        mean = whole_percents(percents.compress(known, axis=1).mean(axis=1) / 100)
        return cls._from(mean.tolist(), columns["band_cause"][known].tolist())

    @classmethod
    def _from(cls, percents: list[float], largest: list[str]) -> Self:
        ranked = sorted(zip(CAUSES, map(int, percents), strict=True), key=lambda each: -each[1])
        cause = ranked[0][0]
        zones = Counter(
            {
                each.partition(":")[0]: hours
                for each, hours in Counter(largest).items()
                if each.endswith(f":{cause}")
            }
        )
        return cls(dict(ranked), cause, zones.most_common(1)[0][0] if zones else None)
