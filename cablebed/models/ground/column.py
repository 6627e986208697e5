"""Conduction in depth, by finite volumes on a graded grid, and the latent heat of frost."""

import numpy as np

from cablebed.models.units import Array

# Chosen: the spacing grows in step with depth, from 5 cm for the daily wave to where the yearly one is gone.
_GRADING_M = 0.22
DEPTHS_M = np.geomspace(_GRADING_M, 12 + _GRADING_M, 20) - _GRADING_M  # the first is the surface
_GAPS_M, _DIFFERENCES = np.diff(DEPTHS_M), np.diff(np.eye(len(DEPTHS_M)), axis=0)
_WIDTHS_M = np.convolve(_GAPS_M, [0.5, 0.5])

# Chosen between a sand and a clay: the share of the water that is ice, by temperature.
_FREEZING_C = np.array([-100.0, -5.0, -1.5, -0.5, 0.0, 200.0])
_ICE_SHARE = np.array([1.0, 1.0, 0.8, 0.55, 0.0, 0.0])


def conduction_per_h(diffusivity_m2_per_s: Array) -> Array:
    """(buried nodes, all nodes): each node's warming in K/h, from the diffusivity of each gap between nodes.

    The heat capacity is taken as uniform, and no heat crosses the bottom.
    """
    flows = (_DIFFERENCES.T * diffusivity_m2_per_s * 3600 / _GAPS_M) @ _DIFFERENCES
    rates: Array = -flows[1:] / _WIDTHS_M[1:, np.newaxis]
    return rates


def at_depths(depths_m: Array, derivative: int = 0) -> Array:
    """(depths, all nodes): the weights that give the temperature, or with `derivative` 1 its gradient."""
    graded_m = np.minimum(depths_m, DEPTHS_M[-1]) + _GRADING_M
    knots = np.log(DEPTHS_M + _GRADING_M)

    def cubics(at: Array, order: int) -> Array:
        """A basis of the not-a-knot splines. SciPy's takes half a second to load."""
        powers = np.arange(4)
        whole = powers**order * at[:, np.newaxis] ** np.maximum(powers - order, 0)
        return np.hstack([whole, 3**order * np.maximum(at[:, np.newaxis] - knots[2:-2], 0) ** (3 - order)])

    weights = np.linalg.solve(cubics(knots, 0).T, cubics(np.log(graded_m), derivative).T).T
    return np.asarray(weights / graded_m[:, np.newaxis] ** derivative)


def warmed_c(temperature_c: Array, heat_k: Array, latent_k: float) -> Array:
    """The temperature after taking up heat, some of which melts ice.

    Both heats are given as the warming that they would cause without ice; `latent_k` melts all of it.
    """
    enthalpy_k = _FREEZING_C - latent_k * _ICE_SHARE
    after_k = np.interp(temperature_c, _FREEZING_C, enthalpy_k) + heat_k
    after_c: Array = np.interp(after_k, enthalpy_k, _FREEZING_C)
    return after_c
