"""The heat that holds one cable at a temperature, in each of many grounds: the rating surface's solver.

It solves the equations of `steady.rate`, on a backfill edge reduced to a few modes and stretches. They are
linear once it is known which stretches are dry, so each point is solved again until that stops changing.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cablebed.models.cable.limiting_cable import LimitingCable, lead_k
from cablebed.models.field.kirchhoff import better_medium
from cablebed.models.field.response import contrast_slope
from cablebed.models.units import Array, BoolArray, IntArray, Values

_FULL_STEPS = 3  # chosen: steps taken whole before the iteration is damped
_MAX_STEPS = 60  # chosen: a bound on the iteration


class Media(NamedTuple):
    """`field.kirchhoff.Medium` for a block of points."""

    moist: Array
    dry: Array
    critical_k: Array

    def potential(self, rise_k: Array) -> Array:
        moist_k = np.minimum(rise_k, self.critical_k)
        return moist_k / self.moist + (rise_k - moist_k) / self.dry


class Solved(NamedTuple):
    """The last axis is the point."""

    heat: Array
    lines: Array  # of the `ReducedEdge`, with its dry stretches
    state: Array
    past_kinks: BoolArray  # by kink: whether the whole edge is beyond it

    def take(self, points: IntArray) -> "Solved":
        heat, lines, state = (each.take(points, -1) for each in (self.heat, self.lines, self.state))
        return Solved(heat, lines, state, self.past_kinks.take(points, -1))

    def put(self, points: IntArray, found: "Solved") -> None:
        for own, new in zip(self, found, strict=True):
            # Row by row takes half the time, unless the points are few.
            for row in np.ndindex(own.shape[:-1]) if len(points) > 500 else [()]:
                own[row][..., points] = new[row]


@dataclass(frozen=True)
class Grounds:
    """A column per point: the ambient, the two media, and the edge's kinks."""

    rows: Array

    def take(self, points: IntArray) -> "Grounds":
        return Grounds(self.rows.take(points, 1))

    @property
    def inside(self) -> Media:
        return Media(*self.rows[1:4])

    @property
    def soil(self) -> Media:
        return Media(*self.rows[4:7])

    @property
    def kinks(self) -> Array:
        return self.rows[7:]


def solve_moist(cable: LimitingCable, ambient_c: Array, backfill: Array, soil: Array) -> tuple[Array, Array]:
    lines = cable.edge.lines(cable.edge.coupling(contrast_slope(backfill / soil)))
    heat = np.full_like(ambient_c, cable.typical_w_per_m)
    lead = cable.uniform_lead[0] * heat + cable.uniform_lead[1]
    for _ in range(3):
        heat, drive = _moist_balance(cable, ambient_c, backfill, lines[-1], heat, lead)
        lead = _lead(cable, state := cable.edge.state(lines, heat * drive))
    lead = cable.uniform_lead[0] * heat + cable.uniform_lead[1]
    floor = _moist_balance(cable, ambient_c, np.minimum(backfill, soil), cable.uniform, heat, lead)[0]
    return np.minimum(heat, floor), state


def solve_on_curve(cable: LimitingCable, grounds: Grounds, near: Solved) -> Solved:
    """The first step keeps the dry stretches of the `near` solution, and so its lines."""
    heat, drive, _, _ = _balance(
        cable, grounds.rows[0], grounds.inside, near.lines[-1], near.state[-2], _lead(cable, near.state)
    )
    return solve_drying(cable, grounds, cable.edge.state(near.lines, heat * drive), heat)


def _settle_edge(cable: LimitingCable, grounds: Grounds, state: Array, heat: Array) -> Solved:
    """Until the stretches that were taken to be dry are those that come out dry."""
    edge, rows, unsettled = cable.edge, grounds, np.arange(len(heat))
    beyond = edge.beyond(state, rows.kinks[::2])
    for step in range(_MAX_STEPS):
        coupling = edge.coupling(contrast_slope(rows.inside.moist / rows.soil.moist))
        edge.add_bends(coupling, beyond, rows.kinks[1::2], rows.kinks[::2])
        lines = edge.lines(coupling)
        heat, drive, _, _ = _balance(cable, rows.rows[0], rows.inside, lines[-1], heat, _lead(cable, state))
        reached = edge.state(lines, heat * drive)
        now_beyond = edge.beyond(reached, rows.kinks[::2])
        found = Solved(heat, lines, reached, np.asarray(now_beyond.all(axis=1)))
        if not step:
            solved = found
        else:
            solved.put(unsettled, found)
        changed = np.flatnonzero((now_beyond != beyond).any(axis=(0, 1)))
        if not len(changed):
            break
        unsettled, rows, heat = unsettled[changed], rows.take(changed), heat[changed]
        reached = reached.take(changed, 1)
        if step >= _FULL_STEPS:  # ever shorter steps, for the few points that swing between two dry zones
            state = state.take(changed, 1)
            reached = state + (reached - state) * 4 / (step + 5)
        state, beyond = reached, edge.beyond(reached, rows.kinks[::2])
    return solved


def solve_drying(cable: LimitingCable, grounds: Grounds, state: Array, heat: Array) -> Solved:
    """With drying, from a nearby state and heat."""
    ambient_c, inside, soil = grounds.rows[0], grounds.inside, grounds.soil
    solved = _settle_edge(cable, grounds, state, heat)
    heat, lead = solved.heat, _lead(cable, solved.state)
    for _ in range(2):
        heat = _balance(cable, ambient_c, inside, solved.lines[-1], heat, lead)[0]
    lines = better_medium(inside, soil)
    better = Media(np.asarray(lines[0][1]), np.asarray(lines[2][1]), np.maximum(inside[2], soil[2]))
    floor = heat
    for _ in range(2):
        lead = cable.uniform_lead[0] * floor + cable.uniform_lead[1]
        floor, drive, room_k, resistance = _balance(cable, ambient_c, better, cable.uniform, floor, lead)
    uniform = cable.uniform[0] * drive + cable.own * (1 - drive)
    for offset_k, resistivity in lines:
        uniform_room_k = room_k - offset_k - resistivity * cable.uniform[1]
        heat = np.minimum(heat, uniform_room_k / (resistance + resistivity * uniform))
    return solved._replace(heat=heat)


def _lead(cable: LimitingCable, state: Array) -> Array:
    return np.asarray(sum(cable.lead[:-1, None] * state[:-1], cable.lead[-1]))  # in one order for any count


def _moist_balance(
    cable: LimitingCable,
    ambient_c: Array,
    resistivity: Array,
    line: tuple[Values, Values],
    heat: Array,
    lead: Array,
) -> tuple[Array, Array]:
    """The heat and the drive of `_balance` in ground that cannot dry, in a third of the time."""
    outside_c, resistance = cable.curve.tangent(heat)
    drive = _drive(cable, heat, resistivity * lead)
    per_own_heat = (line[0] - cable.own) * drive + cable.own
    return (outside_c - ambient_c - resistivity * line[1]) / (resistance + resistivity * per_own_heat), drive


def _drive(cable: LimitingCable, heat: Array, ahead_k: Array) -> Array:
    a, b, c, d = cable.curve.drive
    return np.asarray(a + b * heat + (c + d * ahead_k) * ahead_k)


def _balance(
    cable: LimitingCable,
    ambient_c: Array,
    inside: Media,
    line: tuple[Values, Values],
    heat: Array,
    lead: Array,
) -> tuple[Array, Array, Array, Array]:
    """Improve the heat, given the cable's potential as a straight line in what drives the field.

    Also returns the drive per heat, and the room and the resistance of the cable's own curve.
    """
    per_heat, fixed = line
    outside_c, resistance = cable.curve.tangent(heat)
    room_k = outside_c - ambient_c
    spare_k = room_k - inside.critical_k
    drive = _drive(cable, heat, lead_k(*inside, room_k - resistance * heat, lead))
    above = fixed - inside.critical_k / inside.moist
    per_own_heat = (per_heat - cable.own) * drive + cable.own
    heat = np.minimum(
        (spare_k - inside.moist * above) / (resistance + inside.moist * per_own_heat),
        (spare_k - inside.dry * above) / (resistance + inside.dry * per_own_heat),
    )
    return heat, drive, room_k, resistance
