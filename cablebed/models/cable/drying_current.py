"""The steady current at which moist ground first reaches its critical temperature."""

import numpy as np

from cablebed.models.cable.heat_path import CEILING_C, HeatPath, Temperatures
from cablebed.models.cable.limiting_cable import LimitingCable
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.thermal import internal_resistances
from cablebed.models.cable.types import Installation, Line
from cablebed.models.field.response import contrast_slope
from cablebed.models.units import Array

_ROUNDS = 3  # chosen: the heat is given, so the temperatures settle almost at once


def drying_currents_a(
    installation: Installation, ambient_c: Array, resistivities: Array, critical_c: Array
) -> Array:
    """Each zone's, while the other stays moist. Pairs are rows: the backfill, then the soil.

    The backfill is warmest at a cable, and the soil on the backfill's edge. Ground that a heat source dries
    around itself does not count.
    """
    currents_a = []
    for cable in rating_surface(installation).cables:
        per_heat, fixed = _moist_rises_k(cable, resistivities, installation.backfill is not None)
        heats = ((critical_c - ambient_c)[:, None] - fixed) / per_heat
        heat = np.maximum(heats.min(axis=1), 0.0)
        outside_c = ambient_c + fixed[0, 0] + per_heat[0, 0] * heat
        currents_a.append(_current_a(installation.line, cable.position, heat, outside_c))
    return np.asarray(np.min(currents_a, axis=0))


def _moist_rises_k(cable: LimitingCable, resistivities: Array, has_backfill: bool) -> Array:
    """(per heat or fixed, zone, place, moment). All the backfill's places are the cable's outside."""
    backfill, soil = resistivities if has_backfill else resistivities[[1, 1]]
    edge = cable.edge
    lines = edge.lines(edge.coupling(contrast_slope(backfill / soil)))
    at_cable = backfill * lines[-1, :, None]
    if not has_backfill:
        return np.stack([at_cable, at_cable], axis=1)
    heat = cable.typical_w_per_m
    idle, loaded = (edge.potentials(edge.state(lines, np.full(len(soil), each))) for each in (0, heat))
    on_edge = np.array([np.maximum((loaded - idle) / heat, 1e-9), idle]) * 2 / (1 / backfill + 1 / soil)
    return np.stack(np.broadcast_arrays(at_cable, on_edge), axis=1)


def _current_a(line: Line, position: int, heat_w_per_m: Array, outside_c: Array) -> Array:
    """At which this cable gives off that heat."""
    internal = internal_resistances(line)
    outside_c = outside_c[..., None] + np.zeros(len(line.axes_m))
    temperatures = Temperatures.all_at(outside_c)
    for _ in range(_ROUNDS):
        path = HeatPath.at(line, internal, temperatures.up_to(CEILING_C))
        idle, unit = (path.heat_w_per_m(each)[..., position] for each in (0.0, 1.0))
        squares = np.maximum(heat_w_per_m - idle, 0.0) / (unit - idle)
        temperatures = path.temperatures(squares[..., None], outside_c)
    return np.asarray(np.sqrt(squares))
