"""The backfill's edge cut down to a few modes and a few stretches, as seen from one cable.

The modes are those through which the jumps of sample solutions act most on that cable (balanced proper
orthogonal decomposition, after C. Rowley, 2005). Nodes that are always at like potentials share a stretch.
Both go on until a tolerance is met, so a long or shallow backfill gets more of each.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cablebed.models.field.ground import GroundState
from cablebed.models.field.response import Response
from cablebed.models.units import Array, BoolArray

# Both are shares of the rating.
_MODE_TOLERANCE = 4e-5
_STRETCH_TOLERANCE = 6e-4


@dataclass(frozen=True)
class ReducedEdge:
    """A state is a column: the modes' strengths, the heat, and 1. There is one column per point.

    Matrix products sum in an order that depends on the size of the batch. The `products` are therefore
    rounded to binary fractions short enough for every sum to be exact, so that no point affects another.
    The potentials are only compared, where their last bit hardly ever tells.
    Single precision in gives single precision out.
    """

    levels: Array  # state → mean potential of each stretch
    products: Array  # [mode or the cable, state and then an offset, stretch] → effect of a unit slope there
    direct: tuple[float, float]  # the cable's potential with no jump: per heat, and fixed
    pickups: Array  # the nodes' jumps → the modes' strengths

    @property
    def modes(self) -> int:
        return len(self.products) - 1

    def potentials(self, state: Array) -> Array:
        return self.levels @ state

    def beyond(self, state: Array, kinks_at: Array) -> BoolArray:
        """(kink, stretch, point): whether the potential is above that of the kink."""
        return np.asarray(self.potentials(state) > kinks_at[:, None])

    @cached_property
    def _whole_edge(self) -> Array:
        return np.asarray(self.products[:, :-1].sum(axis=-1, keepdims=True))

    def coupling(self, slope: Array) -> Array:
        """How the state acts on the modes and the cable while the jump is `slope` times the potential."""
        return np.asarray(self._whole_edge * slope)

    def add_bends(self, coupling: Array, beyond: BoolArray, bends: Array, kinks_at: Array) -> None:
        """For each kink, add its bend to the slope of the stretches that are `beyond` it."""
        for dry, bend, at_potential in zip(beyond, bends, kinks_at, strict=True):
            sums = self.products.reshape(-1, len(dry)) @ dry.astype(np.float32)
            sums = sums.reshape(*self.products.shape[:2], -1)
            sums[:, -2] -= sums[:, -1] * at_potential
            sums[:, :-1] *= bend
            coupling += sums[:, :-1]

    def lines(self, coupling: Array) -> Array:
        """(mode or the cable, per heat or fixed, point): the strengths, and the cable's potential.

        It uses up `coupling`.
        """
        for mode in range(self.modes):
            later = slice(mode + 1, None)
            coupling[mode, later] *= 1 / (1 - coupling[mode, mode])
            coupling[later, later] += coupling[later, mode, None] * coupling[mode, later]
        lines = coupling[:, -2:]
        for mode in range(self.modes - 1, 0, -1):
            lines[:mode] += coupling[:mode, mode, None] * lines[mode]
        lines[-1, 0] += self.direct[0]
        lines[-1, 1] += self.direct[1]
        return lines

    def state(self, lines: Array, heat: Array) -> Array:
        state = np.empty((self.modes + 2, len(heat)), lines.dtype)
        state[-2], state[-1] = heat, 1.0
        np.add(lines[:-1, 0] * heat, lines[:-1, 1], out=state[:-2])
        return state


def reduce_edge(
    response: Response, cable: int, heats: Array, samples: Sequence[GroundState], worth: Array
) -> ReducedEdge:
    """`heats` has two columns, per heat and fixed. `worth` is each sample's loss of rating per potential."""
    coupling, on_cable = response.edge_per_jump, response.cable_per_jump[cable]
    identity = np.eye(len(coupling))
    jumps = np.array([sample.jumps for sample in samples]).T
    influence = np.array([np.linalg.solve(identity - coupling.T * s.slopes, on_cable) for s in samples])
    influence *= worth[:, None]
    adjoints = influence * [sample.slopes for sample in samples]
    node_weights = np.abs(influence).mean(axis=0) + 1e-30

    left, sizes, right = np.linalg.svd(adjoints @ coupling @ jumps)
    count = int(np.sum(sizes / len(samples) > _MODE_TOLERANCE))
    shapes = coupling @ jumps @ right[:count].T / sizes[:count]
    pickups = left[:, :count].T @ adjoints @ coupling
    # Orthonormal shapes keep the small system well scaled, so that it needs no pivoting.
    scale = np.linalg.qr(np.sqrt(node_weights / node_weights.sum())[:, None] * shapes)[1]
    shapes, pickups = shapes @ np.linalg.inv(scale), scale @ pickups

    sampled = response.edge_per_heat @ np.array([s.heat_w_per_m for s in samples]).T + coupling @ jumps
    members = stretches(sampled, node_weights, _STRETCH_TOLERANCE)
    means = members * node_weights / (members @ node_weights)[:, None]
    levels = _rounded(means @ np.hstack([shapes, response.edge_per_heat @ heats]), 18)
    weights = np.vstack([pickups, on_cable]) @ members.T
    products = weights[:, None, :] * np.vstack([levels.T, np.ones(len(levels))])
    per_heat, fixed = (response.cable_per_heat[cable] @ heats).tolist()
    unit = 2.0 ** np.frexp(np.abs(products).sum(axis=-1, keepdims=True))[1]
    single = (_rounded(products / unit, 23) * unit).astype(np.float32)
    return ReducedEdge(levels.astype(np.float32), single, (per_heat, fixed), pickups)


def stretches(potentials: Array, weights: Array, tolerance: float, most: float = np.inf) -> Array:
    """A row of ones and zeros per group of nodes: the most varied group is halved until all are even."""

    def deviations(group: BoolArray) -> Array:
        return np.asarray(potentials[group] - np.average(potentials[group], axis=0, weights=weights[group]))

    def variance(group: BoolArray) -> float:
        return float(weights[group] @ (deviations(group) ** 2).mean(axis=1))

    groups = [np.ones(len(weights), dtype=bool)]
    allowed = tolerance * np.sqrt(variance(groups[0]) / weights.sum()) / 4 + 1e-20
    while sum(variances := [variance(group) for group in groups]) > allowed and len(groups) < most:
        group = groups.pop(int(np.argmax(variances)))
        spread = deviations(group)
        direction = np.linalg.svd(np.sqrt(weights[group])[:, None] * spread, full_matrices=False)[2][0]
        half = group.copy()
        half[group] = spread @ direction > 0
        groups += [half, group & ~half]
    return np.array(groups, dtype=float)


def _rounded(values: Array, bits: int) -> Array:
    return np.asarray(np.rint(values * 2.0**bits) * 2.0**-bits)
