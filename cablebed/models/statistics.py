"""Statistics of hourly series that are strongly autocorrelated and have gaps (NaN).

SciPy is not used, since importing it would take longer than all of `cablebed compare`.
"""

from typing import NamedTuple

import numpy as np

from cablebed.models.units import Array

MAX_COSINES = 16  # chosen: only the slowest variations tell how uncertain a mean is
# The 95 % points of Student's t, for 2 to MAX_COSINES degrees of freedom, from scipy.special.stdtrit.
_STUDENT_95 = (
    *(2.919985580354, 2.353363434802, 2.131846786327, 2.015048373333, 1.943180280515),
    *(1.894578605090, 1.859548037531, 1.833112932656, 1.812461122812, 1.795884818704),
    *(1.782287555649, 1.770933395987, 1.761310135775, 1.753050355693, 1.745883676276),
)


class MeanEstimate(NamedTuple):
    mean: float
    half_width: float  # of the 90 % interval; NaN with too few values
    independent_count: float


class Lag(NamedTuple):
    hours: int
    correlation: float


def mean_with_interval(values: Array) -> MeanEstimate:
    """By the equal-weighted cosine estimator of the long-run variance.

    The series' slowest cosine components are nearly independent, and each has the variance of the mean.
    Only as many are used as stay slower than the series' own memory, and Student's t allows for how few.
    """
    known = np.flatnonzero(~np.isnan(values))
    mean = float(values[known].mean())
    if len(known) < 3:
        return MeanEstimate(mean, np.nan, len(known))
    centred = np.nan_to_num(values[known[0] : known[-1] + 1] - mean)
    independent_count = len(known) / _memory(centred)
    count = int(np.clip(independent_count / 6, 2, MAX_COSINES))
    phases = np.outer(np.arange(1, count + 1), np.pi * (np.arange(len(centred)) + 0.5) / len(centred))
    standard_error = np.sqrt(2 * np.mean((np.cos(phases) @ centred) ** 2)) / len(known)
    return MeanEstimate(mean, float(_STUDENT_95[count - 2] * standard_error), independent_count)


def moving_mean(values: Array, window: int) -> Array:
    """Centred, and NaN where over half of the window is missing."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(len(values), np.nan)
    stops = np.arange(len(values)) + (window + 1) // 2
    sums = np.pad(np.cumsum([known, np.where(known, values, 0.0)], axis=1), ((0, 0), (1, 0)))
    count, total = sums.take(stops, 1, mode="clip") - sums.take(stops - window, 1, mode="clip")
    means: Array = np.divide(total, count, out=np.full(len(values), np.nan), where=count > window / 2)
    return means


def best_lag(cause: Array, effect: Array, max_lag: int) -> Lag | None:
    """The delay at which `effect` follows `cause` most closely, or None if chance could explain it."""
    both = ~np.isnan(cause) & ~np.isnan(effect)
    if both.sum() < 2 * max_lag:
        return None
    first, second = (np.where(both, each - each[both].mean(), 0.0) for each in (cause, effect))
    if min(first.std(), second.std()) < 1e-9:
        return None
    scale = np.sqrt((first @ first) * (second @ second))
    correlations = _lagged_products(first, second)[: max_lag + 1] / scale
    lag = int(np.argmax(correlations))
    # Bartlett's formula for the scatter of a correlation between two unrelated series.
    products = _autocorrelation(first)[: max_lag + 1] * _autocorrelation(second)[: max_lag + 1]
    chance_sd = np.sqrt(max(2 * products.sum() - 1, 1.0) / both.sum())
    if lag == max_lag or np.arctanh(min(correlations[lag], 0.999)) < 3 * chance_sd:
        return None
    return Lag(lag, float(correlations[lag]))


def _lagged_products(first: Array, second: Array) -> Array:
    """For each lag from 0, the sum of `first` times `second` that many steps later."""
    size = 1 << (2 * len(first)).bit_length()  # long enough that no end wraps around
    spectrum = np.fft.rfft(first, size)
    other = spectrum if second is first else np.fft.rfft(second, size)
    return np.fft.irfft(spectrum.conj() * other)[: len(first)]


def _autocorrelation(centred: Array) -> Array:
    products = _lagged_products(centred, centred)
    return products / max(float(products[0]), 1e-300)


def _memory(centred: Array) -> float:
    """The integrated autocorrelation time in steps, summed up to the first sign change."""
    correlations = _autocorrelation(centred)
    return max(1.0, float(2 * correlations[: np.argmax(correlations <= 0)].sum() - 1))
