"""The steady rating's losses, as polynomials in temperature that are quick to evaluate on long arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from cablebed.models.cable.heat_path import CEILING_C
from cablebed.models.cable.losses import ac_resistance, sheath_losses
from cablebed.models.cable.types import Line
from cablebed.models.units import Array

FLOOR_C = -40.0  # chosen: colder than any ground
_DEGREE = 5  # chosen: losses are smooth in temperature


@dataclass(frozen=True)
class Resistances:
    """Loss per I² in Ω/m of all a cable's cores: coefficients (power, cable), in its own temperature."""

    coefficients: Array

    def at(self, temperature_c: Array) -> Array:
        """For temperatures shaped (cable, ...)."""
        clipped_c = temperature_c.clip(FLOOR_C, CEILING_C)
        terms = self.coefficients.reshape(*self.coefficients.shape, *[1] * (clipped_c.ndim - 1))
        total: Array = terms[-1] * clipped_c
        for term in terms[-2:0:-1]:
            total += term
            total *= clipped_c
        total += terms[0]
        return total


def fit_resistances(line: Line) -> tuple[Resistances, Resistances]:
    """Those of the conductors and of the screens."""
    samples_c = FLOOR_C + (CEILING_C - FLOOR_C) * (1 + chebyshev.chebpts1(_DEGREE + 1)) / 2
    per_cable_c = samples_c[:, None].repeat(len(line.axes_m), axis=1)
    conductor = ac_resistance(line, per_cable_c)
    screen = conductor * sheath_losses(line, conductor, per_cable_c).total
    powers = polynomial.polyvander(samples_c, _DEGREE)
    fitted = np.linalg.solve(powers, line.cable.cores * np.stack([conductor, screen]))
    return Resistances(fitted[0]), Resistances(fitted[1])
