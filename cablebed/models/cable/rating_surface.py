"""The steady rating of one geometry for millions of ambients and resistivities at a time.

The work is done in single precision, which is twice as fast and good to a hundredth of an ampere.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cablebed.errors import InputError
from cablebed.models.cable.limiting_cable import LimitingCable, limiting_cables
from cablebed.models.cable.surface_folds import are_unstable, below_hot_states
from cablebed.models.cable.surface_points import (
    Grounds,
    Media,
    solve_drying,
    solve_moist,
)
from cablebed.models.cable.types import DryOut, Installation
from cablebed.models.field.kirchhoff import NEVER_K
from cablebed.models.field.response import contrast_slope, geometry_of
from cablebed.models.repeats import without_repeats
from cablebed.models.units import Array, BoolArray, Values

# Measured: fewer are slower, since the last rounds of each block work on a handful of points.
_POINTS_AT_ONCE = 32768
# Chosen: about the most by which the reduced edge and the cables' drift overrate in the benchmarks.
_MARGIN = 1.5e-3


class TableRatings(NamedTuple):
    drying_a: Array
    moist_a: Array  # if nothing dried
    # Currents close to the rating have steady states far from the limit, on either side. Only where watched.
    unstable: BoolArray


@dataclass(frozen=True, eq=False)
class RatingSurface:
    cables: tuple[LimitingCable, ...]
    has_backfill: bool
    sealed: bool
    margin: float  # the share that is taken off every rating

    def rating_a(
        self,
        ambient_c: Values,
        backfill_resistivity: Values,
        native_resistivity: Values,
        dry_out: DryOut | None = None,
    ) -> Array:
        """All arguments broadcast, and each point is worked out alone. 0 A where ambient leaves no room."""
        return self.ratings(ambient_c, backfill_resistivity, native_resistivity, dry_out).drying_a

    def ratings(
        self,
        ambient_c: Values,
        backfill_resistivity: Values,
        native_resistivity: Values,
        dry_out: DryOut | None,
        watched: BoolArray | bool = False,
    ) -> TableRatings:
        """All that is found on the way to `rating_a`."""
        given = [watched, ambient_c, backfill_resistivity, native_resistivity]
        solved = _in_blocks(self._solve, [*given, *(vars(dry_out).values() if dry_out else ())])
        drying_a, moist_a = np.sqrt(np.maximum(solved[:2], 0.0)) * (1 - self.margin)
        return TableRatings(np.asarray(drying_a), moist_a, solved[2] > 0)

    def _grounds(self, ambient_c: Array, backfill: Array, native: Array, *dry_out: Array) -> Grounds:
        def medium(moist: Array, dry: Array, critical_c: Array) -> Media:
            return Media(moist, np.maximum(dry, moist), np.clip(critical_c - ambient_c, 0, NEVER_K))

        inside = soil = medium(native, dry_out[1], dry_out[3])
        if self.has_backfill:
            inside = medium(backfill, backfill if self.sealed else dry_out[0], dry_out[2])
        return Grounds(np.array([ambient_c, *inside, *soil, *self._kinks(inside, soil)]))

    def _solve(
        self, watched: Array, ambient_c: Array, backfill: Array, native: Array, *dry_out: Array
    ) -> Array:
        """Rows as in `TableRatings`, with I² for a current."""
        backfill = backfill if self.has_backfill else native
        starts = [(cable, *solve_moist(cable, ambient_c, backfill, native)) for cable in self.cables]
        moist = np.min([cable.curve.current_squared(heat) for cable, heat, _ in starts], axis=0)
        unstable = np.zeros_like(moist)
        if not dry_out:
            return np.array([moist, moist, unstable])
        grounds = self._grounds(ambient_c, backfill, native, *dry_out)
        solved = [(cable, solve_drying(cable, grounds, state, state[-2])) for cable, _, state in starts]
        drying = np.min([below_hot_states(cable, grounds, found) for cable, found in solved], axis=0)
        if len(points := np.flatnonzero(watched)):
            there = [(cable, found.take(points)) for cable, found in solved]
            unstable[points] = are_unstable(there, grounds.take(points), drying[points])
        never_dries = (grounds.inside.dry == backfill) & (grounds.soil.dry == native)
        return np.array([np.where(never_dries, moist, np.minimum(moist, drying)), moist, unstable])

    def _kinks(self, inside: Media, soil: Media) -> list[Array]:
        """Where the edge's jump bends as either side dries: a mean potential, then the change in slope."""
        if not self.has_backfill:
            return []
        moist, dry = contrast_slope(inside.moist / soil.moist), contrast_slope(inside.dry / soil.dry)
        at_soil = (inside.potential(soil.critical_k) + soil.critical_k / soil.moist) / 2
        if self.sealed:
            return [at_soil, dry - moist]
        at_backfill = (soil.potential(inside.critical_k) + inside.critical_k / inside.moist) / 2
        soil_bend = np.where(
            inside.critical_k < soil.critical_k,
            dry - contrast_slope(inside.dry / soil.moist),
            contrast_slope(inside.moist / soil.dry) - moist,
        )
        return [at_soil, soil_bend, at_backfill, dry - moist - soil_bend]


def rating_surface(installation: Installation) -> RatingSurface:
    """The installation's own ambient, resistivities and drying are ignored."""
    if installation.neighbours:
        raise InputError("neighbouring circuits cannot be rated live; give their losses as heat sources")
    cables, backfill = _solved_once(geometry_of(installation)), installation.backfill
    line = installation.line
    alike = line.circuit.formation == "single" or (line.circuit.formation == "trefoil" and line.touching)
    margin = 0.0 if alike and not (backfill or installation.heat_sources) else _MARGIN
    return RatingSurface(cables, backfill is not None, backfill is not None and backfill.sealed, margin)


_solved_once = lru_cache(maxsize=32)(limiting_cables)


def _in_blocks(solve: Callable[..., Array], given: Sequence[Values | BoolArray]) -> Array:
    arrays = np.broadcast_arrays(*(np.asarray(each, dtype=np.float32) for each in given))
    if arrays[0].ndim:
        rows, places = without_repeats(arrays)
        if len(rows) < len(places):
            return _in_blocks(solve, [array[rows] for array in arrays])[:, places]
    columns = [array.ravel() for array in arrays]
    solved = np.empty((len(TableRatings._fields), arrays[0].size))
    with np.errstate(invalid="ignore"):  # NaN in gives NaN out
        for start in range(0, arrays[0].size, _POINTS_AT_ONCE):
            block = slice(start, start + _POINTS_AT_ONCE)
            solved[:, block] = solve(*(column[block] for column in columns))
    return solved.reshape(len(solved), *arrays[0].shape)
