"""Warnings that a file's values look like another zone, unit, probe or year than the stored ones."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from cablebed.ingest.files.batch import SeriesPart
from cablebed.ingest.files.excerpts import BIN_MS, Excerpts
from cablebed.ingest.files.quantity_units import parse_unit
from cablebed.models.units import Array, IntArray
from cablebed.quantities import UNITS
from cablebed.store.database import Store
from cablebed.store.readings import is_credible
from cablebed.store.series import list_series, read_arrived, time_span
from cablebed.text import counted
from cablebed.times import DAY_MS, HOUR_MS, MINUTE_MS, format_time, now_ms

# All chosen.
_COMPARED_MS = 14 * DAY_MS  # of a file; and beyond such a gap, stored values say little about it
_SHIFTS_MS = [30 * MINUTE_MS * n for n in sorted(range(-28, 29), key=abs) if n]  # zones reach 14 hours
_SAME_SHARE = 0.98  # of the values, for a copy
_MANY_CHANGES = 8  # fewer can match by chance
_SHORT_GAP_MS = 6 * HOUR_MS  # in which buried ground hardly changes unseen
_JUMP_K, _DRIFT_K_PER_DAY = 1.5, 1.0
_JUMP_RATIO, _LONG_GAP_RATIO = 1.5, 4.0  # of tension
_WET_KPA = 2.0  # added before taking ratios: near zero, they are noise
_YEAR_MS = 330 * DAY_MS  # a little short, so that a slip of one year counts
_FEW_VALUES, _FEW_SHARE = 50, 0.25
_MAX_SERIES, _MAX_WARNINGS = 100, 6  # bound the time and the noise
_KELVIN = (230, 380)  # no ground is this many °C

_OTHER_UNITS = {"temperature": ("°F", "K"), "tension": ("hPa", "Pa", "bar", "MPa")}


class _Values(NamedTuple):
    times_ms: IntArray
    values: Array


class _Seam(NamedTuple):
    """Where a file's series comes closest to a stored one. Beyond `tolerance`, a step is a jump."""

    quantity: str
    here: float
    stored: float
    stored_ms: int
    gap_ms: int
    tolerance: float

    def step(self, here: float | None = None, stored: float | None = None) -> float:
        pair = np.array([self.stored if stored is None else stored, self.here if here is None else here])
        return float(np.abs(np.diff(_scaled(pair, self.quantity)))[0])


def doubts(store: Store, parts: list[SeriesPart], excerpts: Excerpts) -> list[str]:
    """To be asked before the file is stored."""
    held = list_series(store)
    found = list(_stray_times(store, held, excerpts))
    own: dict[tuple[str, str], _Values] = {}
    for part in parts[:_MAX_SERIES]:
        near = part.times_ms <= part.times_ms[len(part.times_ms) // 20] + _COMPARED_MS
        own[part.probe, part.quantity] = _Values(part.times_ms[near], part.values[near])
    # A file that has grown is imported again and again, and need not be read back whole each time.
    if own and all(key in held and _starts_as_stored(store, key, values) for key, values in own.items()):
        return found
    stored = {key: _stored_near(store, key, values) for key, values in own.items() if key in held}
    if shift := _shift_ms([(own[key], values) for key, values in stored.items()]):
        return [
            *found,
            f"looks like another zone: the same values are stored {abs(shift) / HOUR_MS:g} h "
            f"{'later' if shift > 0 else 'earlier'}; check --timezone, of this import and of the earlier one",
        ]
    for key, values in own.items():
        if len(found) < _MAX_WARNINGS and key[1] in _OTHER_UNITS:
            rivals = [other for other in held if other[1] == key[1] and other not in own][:_MAX_SERIES]
            found += _series_doubts(store, key, values, stored.get(key), held, rivals)
    return found


def _series_doubts(
    store: Store,
    key: tuple[str, str],
    own: _Values,
    stored: _Values | None,
    held: list[tuple[str, str]],
    absent: list[tuple[str, str]],
) -> Iterator[str]:
    """`absent` are the stored series of this quantity that the file does not have."""
    probe, quantity = key
    unit, seam = UNITS[quantity], _seam(own, stored, quantity) if stored else None
    if seam is None:
        if quantity == "temperature" and _KELVIN[0] < (level := median(own.values.tolist())) < _KELVIN[1]:
            yield f"{probe} temperature is {level:g} °C, like another unit; {_unit_advice(key, 'K')}"
        elif _changes(own.values) >= _MANY_CHANGES and (twin := _copy_of(store, own, absent)):
            yield f"{probe} {quantity} looks like another probe: {twin} has the same values; check --map"
        return
    compared, same = _matches(own, stored, 0) if stored else (0, 0)
    jumps = seam.step() > seam.tolerance
    if not jumps and same >= compared / 2:
        return
    others = [other for other in held if other[1] == quantity and other != key][:_MAX_SERIES]
    twin = _copy_of(store, own, others) if jumps or _changes(own.values) >= 2 else None
    guesses = [f"another probe: {twin} has the same values stored, so check --map"] if twin else []
    if jumps and not twin:
        guesses += _unit_guesses(key, seam)
        # Across a long gap, rain or a heater can do anything; but ground does not dry that fast.
        may_guess = seam.gap_ms <= _SHORT_GAP_MS or (quantity == "tension" and seam.here > seam.stored)
        if may_guess and (twin := _continued(store, own, seam, others)):
            guesses.append(f"another probe, such as {twin}, so check --map")
        elif seam.gap_ms <= _SHORT_GAP_MS and not guesses and seam.step() > 3 * seam.tolerance:
            guesses.append("another probe or unit, so check --map")
    if guesses:
        yield (
            f"{probe} {quantity} is {seam.here:g} {unit} here, but {seam.stored:g} is stored for "
            f"{format_time(seam.stored_ms)}; it looks like {'; or like '.join(guesses)}"
        )


def _unit_guesses(key: tuple[str, str], seam: _Seam) -> Iterator[str]:
    close = min(seam.tolerance, seam.step() / 4)
    units = {name: parse_unit(name, key[1]) for name in _OTHER_UNITS[key[1]]}
    for name, unit in units.items():
        if seam.step(here=float(unit.to_base(np.array(seam.here)))) <= close and (
            key[1] != "tension" or _near_ratio(seam.here * unit.factor, seam.stored)
        ):
            yield f"another unit: {_unit_advice(key, name)}"
            return
    for name, unit in units.items():
        if seam.step(stored=float(unit.to_base(np.array(seam.stored)))) <= close and (
            key[1] != "tension" or _near_ratio(seam.stored * unit.factor, seam.here)
        ):
            yield f"another unit: the stored values may have been in {name}"
            return


def _near_ratio(one: float, other: float) -> bool:
    return other / _JUMP_RATIO < one < other * _JUMP_RATIO


def _unit_advice(key: tuple[str, str], unit: str) -> str:
    return f"if the file is in {unit}, give --map COLUMN={key[0]}:{key[1]}:{unit.lstrip('°')}"


def _starts_as_stored(store: Store, key: tuple[str, str], own: _Values) -> bool:
    start = _Values(own.times_ms[:_FEW_VALUES], own.values[:_FEW_VALUES])
    series = read_arrived(store, *key, int(start.times_ms[0]), int(start.times_ms[-1]))
    return (
        _changes(start.values) >= 2
        and np.array_equal(series.values, start.values)
        and np.array_equal(series.times_ms, start.times_ms)
    )


def _stored_near(store: Store, key: tuple[str, str], own: _Values) -> _Values:
    """The stored values at the file's times and a day around them, or else the nearest day's."""
    first_ms, last_ms = int(own.times_ms[0]), int(own.times_ms[-1])
    if not time_span(store, *key, first_ms - DAY_MS, last_ms + DAY_MS):
        if before := time_span(store, *key, first_ms - _COMPARED_MS, first_ms):
            first_ms = last_ms = before[1]
        elif after := time_span(store, *key, last_ms, last_ms + _COMPARED_MS):
            first_ms = last_ms = after[0]
    series = read_arrived(store, *key, first_ms - DAY_MS, last_ms + DAY_MS)
    known = np.isfinite(series.values)
    return _Values(series.times_ms[known], series.values[known])


def _changes(values: Array) -> int:
    return int(np.count_nonzero(np.diff(values)))


def _paired(own: _Values, stored: _Values, shift_ms: int) -> tuple[Array, Array]:
    """The values of both at the times that they share, once the file's are shifted."""
    if not len(stored.times_ms):
        return stored.values, stored.values
    rows = np.minimum(np.searchsorted(stored.times_ms, own.times_ms + shift_ms), len(stored.times_ms) - 1)
    shared = stored.times_ms[rows] == own.times_ms + shift_ms
    return own.values[shared], stored.values[rows[shared]]


def _matches(own: _Values, stored: _Values, shift_ms: int) -> tuple[int, int]:
    """How many values have a stored one at their time, and how many equal it."""
    here, there = _paired(own, stored, shift_ms)
    return len(here), int((np.abs(here - there) < 1e-6).sum())


def _shift_ms(pairs: list[tuple[_Values, _Values]]) -> int | None:
    """The shift of the file's times, if any, that makes it a copy of what is stored."""
    pairs = sorted(pairs, key=lambda pair: -_changes(pair[0].values))[:_MANY_CHANGES]
    count = sum(len(own.values) for own, _ in pairs)

    def totals(shift_ms: int) -> tuple[int, int]:
        matches = [_matches(own, stored, shift_ms) for own, stored in pairs]
        return sum(one for one, _ in matches), sum(one for _, one in matches)

    compared, same = totals(0)
    differing = compared - same
    if not count or (compared and not differing):
        return None
    best, fewest = None, differing / 4 if differing else np.inf
    for shift_ms in _SHIFTS_MS:
        compared, same = totals(shift_ms)
        if compared and same >= _SAME_SHARE * compared and compared - same < fewest:
            changes = sum(_changes(_paired(own, stored, shift_ms)[0]) for own, stored in pairs)
            if changes >= _MANY_CHANGES or (differing and changes >= 2 and 2 * compared >= count):
                best, fewest = shift_ms, compared - same
    return best


def _copy_of(store: Store, own: _Values, others: list[tuple[str, str]]) -> str | None:
    for key in others:
        series = read_arrived(store, *key, int(own.times_ms[0]), int(own.times_ms[-1]))
        compared, same = _matches(own, _Values(series.times_ms, series.values), 0)
        if compared >= max(3, len(own.values) / 4) and same >= _SAME_SHARE * compared:
            return key[0]
    return None


def _continued(store: Store, own: _Values, seam: _Seam, others: list[tuple[str, str]]) -> str | None:
    """The probe whose stored values the file's carry on from best, if they do from any."""
    seams = {key[0]: _seam(own, _stored_near(store, key, own), seam.quantity) for key in others}
    steps = {
        probe: other.step() for probe, other in seams.items() if other and other.step() <= other.tolerance
    }
    best = min(steps, key=steps.__getitem__, default=None)
    return best if best and steps[best] < seam.step() / 4 else None


def _scaled(values: Array, quantity: str) -> Array:
    """Tension changes by factors, and temperature by steps."""
    return np.log(np.abs(values) + _WET_KPA) if quantity == "tension" else values


def _seam(own: _Values, stored: _Values, quantity: str) -> _Seam | None:
    if not len(stored.values):
        return None
    after = np.minimum(np.searchsorted(stored.times_ms, own.times_ms), len(stored.times_ms) - 1)
    before = np.maximum(after - 1, 0)
    distances_ms = np.abs(stored.times_ms[[before, after]] - own.times_ms)
    nearest, gaps_ms = np.where(distances_ms[0] < distances_ms[1], before, after), distances_ms.min(axis=0)
    gap_ms = int(gaps_ms.min())
    # The median of the closest pairs, so that one spike does not count.
    rows = np.argsort(gaps_ms, kind="stable")[: max(3, int((gaps_ms <= gap_ms + MINUTE_MS).sum()))]
    steps = _scaled(own.values[rows], quantity) - _scaled(stored.values[nearest[rows]], quantity)
    row = rows[np.argsort(steps)[len(rows) // 2]]
    if quantity == "tension":
        least = float(np.log(_JUMP_RATIO if gap_ms <= _SHORT_GAP_MS else _LONG_GAP_RATIO))
    else:
        least = _JUMP_K + _DRIFT_K_PER_DAY * gap_ms / DAY_MS
    usual = max(_usual_change(each, quantity, int(gaps_ms[row])) for each in (own, stored))
    here, there = float(own.values[row]), float(stored.values[nearest[row]])
    return _Seam(quantity, here, there, int(stored.times_ms[nearest[row]]), gap_ms, least + 2 * usual)


def _usual_change(series: _Values, quantity: str, duration_ms: int) -> float:
    """The most that a series changes by itself in so long."""
    scaled = _scaled(series.values, quantity)
    if len(scaled) < 2:
        return 0.0
    return float(min(np.ptp(scaled), np.abs(np.diff(scaled) / np.diff(series.times_ms)).max() * duration_ms))


def _stray_times(store: Store, held: list[tuple[str, str]], excerpts: Excerpts) -> Iterator[str]:
    bins = sorted(excerpts.counts)
    if not bins:
        return
    periods = [[bins[0]]]
    for before, after in pairwise(bins):
        if (after - before) * BIN_MS >= _YEAR_MS:
            periods.append([])
        periods[-1].append(after)
    main = max(periods, key=lambda period: sum(excerpts.counts[one] for one in period))
    strays = [one for one in bins if one not in main]
    total, count = excerpts.counts.total(), sum(excerpts.counts[one] for one in strays)
    main_ms = excerpts.example_ms[main[0]]
    advice = "check the dates, --date-order and the logger's clock"
    if 0 < count <= _FEW_SHARE * total:
        yield (
            f"{counted(count, 'value')} from a year or more away from the rest, such as at "
            f"{format_time(excerpts.example_ms[strays[0]])} against {format_time(main_ms)}; {advice}"
        )
    elif not is_credible(main_ms, now_ms()):
        yield f"times such as {format_time(main_ms)} are flagged clock, and not used; {advice}"
    elif held and total <= _FEW_VALUES:
        around_ms = bins[0] * BIN_MS - _YEAR_MS + BIN_MS, bins[-1] * BIN_MS + _YEAR_MS
        if not any(time_span(store, *key, *around_ms) for key in held):
            yield f"times such as {format_time(main_ms)} are a year or more from all stored ones; {advice}"
