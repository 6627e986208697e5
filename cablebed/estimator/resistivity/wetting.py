"""A rise in tension is believed at once, and a fall only as fast as water could have come.

Each reading sets a ceiling on the later water content. The ceiling stays level until the ground above has had
its fill, and then climbs with the supply. The lowest ceiling holds, so drier readings never give more water.
"""

from dataclasses import dataclass, field

import numpy as np

from cablebed.estimator.health.tension.seepage import Seepage
from cablebed.models.soil.retention import tension_at
from cablebed.models.units import Array


@dataclass
class WettingState:
    # By the probe's number: the water content and the supply at which it starts to climb, of each ceiling.
    ceilings: dict[str, Array] = field(default_factory=dict)


def believed_tension_kpa(tension_kpa: Array, seepage: Seepage, state: WettingState) -> Array:
    """(hours, probes). NaN stays NaN, and infinity is off the scale."""
    water = seepage.water_content(tension_kpa)
    climbs_at_mm = seepage.supply_mm + seepage.held_back_mm(water) - seepage.recent_rain_mm
    lowest = water.copy()
    saturated = np.broadcast_to(seepage.retention.saturated_water_content, water.shape[1])
    for probe, column_mm in enumerate(seepage.column_mm):
        hours = np.flatnonzero(~np.isnan(water[:, probe]))
        if not len(hours):
            continue
        earlier = state.ceilings.get(str(probe), np.empty((2, 0)))
        levels, starts_mm = np.hstack([earlier, [water[hours, probe], climbs_at_mm[hours, probe]]])
        set_in = np.concatenate([np.full(earlier.shape[1], -1), hours])
        # A ceiling that the next reading undercuts never counts.
        kept = np.append(levels[:-1] < levels[1:], True)
        levels, starts_mm, set_in = levels[kept], starts_mm[kept], set_in[kept]
        ceilings = levels + np.maximum(seepage.supply_mm[hours, probe, np.newaxis] - starts_mm, 0) / column_mm
        ceiling = ceilings.min(axis=1, where=set_in <= hours[:, np.newaxis], initial=np.inf)
        lowest[hours, probe] = np.minimum(ceiling, water[hours, probe])
        later = np.append(np.minimum.accumulate(levels[::-1])[-2::-1], np.inf)
        kept = (levels < later) & (ceilings[-1] < saturated[probe])
        state.ceilings[str(probe)] = np.array([levels[kept], starts_mm[kept]])
    return np.where(lowest < water, tension_at(lowest, seepage.retention), tension_kpa)
