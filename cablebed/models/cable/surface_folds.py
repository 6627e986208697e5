"""Where drying folds the steady states back, so that less current can keep a cable hotter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cablebed.models.cable.limiting_cable import LimitCurve, LimitingCable
from cablebed.models.cable.steady import FOLD_MARGIN
from cablebed.models.cable.surface_points import Grounds, Solved, solve_on_curve
from cablebed.models.field.response import contrast_slope
from cablebed.models.units import Array, BoolArray

_CLEAR_OF_FOLD = (1 - FOLD_MARGIN) ** 2  # of I²
_DRIFT_ALLOWANCE = 1.1  # chosen: well over what the other cables' drifting shares add to a resistance
# Of I². Chosen: the change of current for 5 K, a little wider than in `steady.is_unstable`.
_NEARLY = (1 - 0.007) ** 2


def below_hot_states(cable: LimitingCable, grounds: Grounds, at_limit: Solved) -> Array:
    """The least I² with a steady state at or above the limit.

    A hotter state gives off at least the heat that the ground's steepest response allows. Most of them
    therefore cannot take less current, and are passed over.
    """
    heat, least = at_limit.heat, cable.curve.current_squared(at_limit.heat)
    outside_c, steepest = cable.curve.outside_at_c(heat), _steepest(cable, grounds, at_limit.past_kinks)

    def may_undercut(curve: LimitCurve, square_a2: Array) -> BoolArray:
        least_heat = curve.heat_along(heat, outside_c, steepest)
        return np.asarray(curve.current_squared(least_heat) * _CLEAR_OF_FOLD < square_a2)

    # Along a straight line the current only rises or only falls, so its two ends tell for all between.
    last = cable.hotter[-1]
    points = np.flatnonzero((may_undercut(cable.hotter[0], least) | may_undercut(last, least)) & (least > 0))
    if not len(points):
        return least
    reached = at_limit.take(points)
    heat, outside_c, steepest = reached.heat, outside_c[points], steepest[points]
    for curve in cable.hotter:
        # So does the ground's own response, once the edge is all dry.
        open_ended = ~reached.past_kinks.all(axis=0) | (curve is last)
        if len(tried := np.flatnonzero(open_ended & may_undercut(curve, least[points]))):
            chosen, there = points[tried], grounds.take(points[tried])
            found = solve_on_curve(replace(cable, curve=curve), there, reached.take(tried))
            reached.put(tried, found)
            outside_c[tried] = curve.outside_at_c(found.heat)
            steepest[tried] = _steepest(cable, there, found.past_kinks)
            least[chosen] = np.minimum(least[chosen], curve.current_squared(found.heat) * _CLEAR_OF_FOLD)
    return least


def are_unstable(
    solved: Sequence[tuple[LimitingCable, Solved]], grounds: Grounds, rating: Array
) -> BoolArray:
    at_limit = np.min([cable.curve.current_squared(found.heat) for cable, found in solved], axis=0)
    above, *below = np.min([_either_side(cable, grounds, found, at_limit) for cable, found in solved], axis=0)
    steep = (above * _NEARLY < at_limit) | (np.max(below, axis=0) > at_limit * _NEARLY)
    return np.asarray((rating > 0) & ((rating < at_limit) | steep))


def _either_side(cable: LimitingCable, grounds: Grounds, found: Solved, at_limit: Array) -> Array:
    """I² of the next hotter state and of the cooler ones, or a bound where that is clear of `at_limit`."""
    line = found.heat, cable.curve.outside_at_c(found.heat), _steepest(cable, grounds, None)
    squares = []
    for curve in (cable.hotter[0], *cable.cooler):
        square = curve.current_squared(curve.heat_along(*line))
        near = square * _NEARLY < at_limit if curve is cable.hotter[0] else square > at_limit * _NEARLY
        if len(points := np.flatnonzero(near)):
            there = solve_on_curve(replace(cable, curve=curve), grounds.take(points), found.take(points))
            square[points] = curve.current_squared(there.heat)
        squares.append(square)
    return np.array(squares)


def _steepest(cable: LimitingCable, grounds: Grounds, past_kinks: BoolArray | None) -> Array:
    """The most kelvins that a further W/m can add outside the cable: from a solution up, or else in any.

    That is with dry ground at the cable and all round the edge, but moist backfill just within the edge.
    """
    inside, soil, edge = grounds.inside, grounds.soil, cable.edge
    within = inside.moist
    if past_kinks is not None and len(past_kinks) > 1:
        within = np.where(past_kinks[1], inside.dry, within)
    per_heat = edge.lines(edge.coupling(contrast_slope(within / soil.dry)))[-1, 0]
    in_better = np.minimum(inside.dry, soil.dry) * cable.uniform[0]
    return np.asarray(_DRIFT_ALLOWANCE * np.maximum(inside.dry * per_heat, in_better))
