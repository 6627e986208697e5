"""Geometries and grounds on which the rating surface is tried, by its tests and its benchmark."""

from dataclasses import replace

import numpy as np

from cablebed.models.cable.steady import rate
from cablebed.models.cable.types import Backfill, Drying, DryOut, Duct, Ground, HeatSource
from tests.support.rating import installation

TRENCH = installation("backfill")
GEOMETRIES = {
    "trench": TRENCH,
    "sealed": installation("backfill-in-foil"),
    "both ends": replace(TRENCH, circuit=replace(TRENCH.circuit, bonding="both_ends")),
    "trefoil": installation("case-trefoil", backfill=Backfill(0.5, 0.5, 0.9)),
    "up to the surface": replace(TRENCH, backfill=Backfill(0.6, 1.2, 0.6)),
    "wide": replace(TRENCH, backfill=Backfill(3.0, 0.3, 1.0)),
    "beside a main": replace(TRENCH, heat_sources=(HeatSource(0.9, 1.2, 30),)),
    "equivalent radius": replace(TRENCH, backfill=replace(TRENCH.backfill, method="equivalent_radius")),
    "ducts, no backfill": installation("case-trefoil", duct=Duct(140, 119.4, method="physical")),
    "three cores": installation("tb880-10"),
}


def grounds(count):
    """Rows: ambient, then the backfill's and the soil's moist and dry resistivities and critical points."""
    random = np.random.default_rng(7)
    moist = np.exp(random.uniform(np.log(0.3), np.log(4), (2, count)))
    return np.array(
        [
            random.uniform(-5, 45, count),
            *moist,
            *random.uniform(moist, 6),
            *random.uniform(30, 60, (2, count)),
        ]
    )


def with_drying(surface, points):
    return surface.rating_a(*points[:3], DryOut(*points[3:]))


def direct_a(case, point, drying):
    ambient_c, fill, soil, fill_dry, soil_dry, fill_critical_c, soil_critical_c = point.tolist()
    backfill = case.backfill and replace(case.backfill, thermal_resistivity=fill)
    dry = Drying(soil_critical_c, soil_dry, fill_critical_c, fill_dry) if drying else None
    return rate(replace(case, ground=Ground(ambient_c, soil), backfill=backfill, drying=dry)).current_a
