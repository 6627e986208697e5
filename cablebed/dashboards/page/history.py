"""Ratings and weather over a period, in few enough steps to draw."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cablebed.analysis.history import (
    measured_gain,
    measured_only,
    pair_history,
    point_history,
    weather_history,
)
from cablebed.analysis.rating_figures import (
    FIGURE_FIELDS,
    History,
    PairFigures,
    StandFigures,
    figures_of_pair,
    figures_of_stand,
)
from cablebed.config.pairs import Pair
from cablebed.config.site import Site
from cablebed.dashboards.page.status import describe_band
from cablebed.models.units import Array, BoolArray, IntArray
from cablebed.store.database import Store
from cablebed.store.points import read_points
from cablebed.times import HOUR_MS, format_time, iso_times

MAX_STEPS = 1000  # chosen: about one to a pixel of a chart
STEPS_WITHIN_A_DAY_H = (1, 2, 3, 6, 12)  # chosen: each divides a day
DECIMALS = 3  # chosen: finer than the page shows, and short to send

BAND = ("rating_a", "rating_low_a", "rating_high_a")
STAND_FIELDS = (*BAND, "design_rating_a", "ambient_c", "backfill_tension_kpa", "native_tension_kpa")
PAIR_FIELDS = [f"{name}{end}_a" for name in ("difference", "modelled_gain") for end in ("", "_low", "_high")]
GAIN_FIELDS = ("gain_a", "gain_low_a", "gain_high_a")


@dataclass(frozen=True)
class _Steps:
    hours_ms: IntArray
    starts: IntArray  # each step's first hour

    def of(self, hourly: History, names: Iterable[str]) -> dict[str, list[float | None]]:
        return {name: with_nulls(_combine(name, hourly[name], self.starts)) for name in names}

    def count(self, chosen: BoolArray) -> list[int]:
        counts: list[int] = np.add.reduceat(chosen, self.starts, dtype=int).tolist()
        return counts


def describe_history(site: Site, store: Store, hours_ms: IntArray) -> dict[str, Any]:
    step_h = _step_h(len(hours_ms))
    # Steps lie on a fixed grid, so that a curve keeps its shape as hours are added.
    _, starts, counts = np.unique((hours_ms - 1) // (step_h * HOUR_MS), return_index=True, return_counts=True)
    steps, ends = _Steps(hours_ms, starts), hours_ms[starts + counts - 1].astype("datetime64[ms]")
    weather = {
        "air_temperature_c": weather_history(site, store, "air_temperature", hours_ms),
        "precipitation_mm": weather_history(site, store, "precipitation", hours_ms),
    }
    line = ["line_rating_a"] if site.sections else []
    fields = (*STAND_FIELDS, *line, *(["current_a"] if site.load else []))
    names = {*fields, *FIGURE_FIELDS}
    ratings = {
        stand: point_history(store, "rating", {"stand": stand}, hours_ms, names) for stand in site.stands
    }
    gain = measured_gain(store, hours_ms, {*GAIN_FIELDS, "measured"})
    from_probes = {stand: _ambient_from_probes(each) for stand, each in ratings.items()}
    return {
        "step_s": step_h * 3600,
        "time": np.datetime_as_string(ends, "s", "UTC").tolist(),
        "pairs": [_pair(store, pair, ratings, steps) for pair in site.compared_pairs],
        "measured": {
            stand: _measured(each, from_probes[stand], line, steps) for stand, each in ratings.items()
        },
        "doubtful": {stand: _doubtful(each, from_probes[stand], steps) for stand, each in ratings.items()},
        "stands": {stand: steps.of(each, fields) for stand, each in ratings.items()},
        "gain": steps.of(gain, GAIN_FIELDS) if site.compared_stands else None,
        "weather": steps.of(weather, weather),
        "outlook": {stand: _outlook(store, stand) for stand in site.stands},
        "notices": list(site.weather_notices),
    }


def _pair(store: Store, pair: Pair, ratings: Mapping[str, History], steps: _Steps) -> dict[str, Any]:
    hourly = pair_history(store, pair, steps.hours_ms, {*PAIR_FIELDS, *FIGURE_FIELDS})
    figures = figures_of_pair(pair, hourly, ratings[pair.stand], ratings[pair.against])
    return {**pair._asdict(), **steps.of(hourly, PAIR_FIELDS), "figures": _described(figures)}


def _measured(hourly: History, from_probes: BoolArray, line: list[str], steps: _Steps) -> dict[str, Any]:
    fields = (*BAND, *line)
    measured = measured_only({name: hourly[name] for name in (*fields, "measured", "design_rating_a")})
    measured["ambient_c"] = np.where(from_probes, hourly["ambient_c"], np.nan)
    rated = np.isfinite(hourly["rating_a"]).any()
    return {
        **steps.of(measured, (*fields, "ambient_c")),
        "hours": steps.count(np.isfinite(measured["rating_a"])),
        "hours_below_design": steps.count(measured["rating_a"] < measured["design_rating_a"]),
        "figures": _described(figures_of_stand(steps.hours_ms, hourly)) if rated else None,
    }


def _doubtful(hourly: History, from_probes: BoolArray, steps: _Steps) -> dict[str, Any]:
    doubtful = {
        "rating_a": np.where(hourly["measured"] == 1, np.nan, hourly["rating_a"]),
        "ambient_c": np.where(from_probes, np.nan, hourly["ambient_c"]),
    }
    return {**steps.of(doubtful, doubtful), "hours": steps.count(np.isfinite(doubtful["rating_a"]))}


def _ambient_from_probes(hourly: History) -> BoolArray:
    """So it may be, in an hour whose rating rests on doubt about the moisture."""
    bases = hourly["basis"].tolist() if hourly["basis"].dtype == object else [None] * len(hourly["basis"])
    from_probes = {basis for basis in set(bases) if basis and "ambient:probes" in basis}
    return np.fromiter(map(from_probes.__contains__, bases), bool, len(bases))


def _described(figures: StandFigures | PairFigures) -> dict[str, Any]:
    return iso_times(asdict(figures)) | {"band": describe_band(figures.band)}


def _step_h(hour_count: int) -> int:
    # An unaligned period touches one step more than it fills.
    least_h = -(-hour_count // (MAX_STEPS - 1))
    return next((step_h for step_h in STEPS_WITHIN_A_DAY_H if step_h >= least_h), -(-least_h // 24) * 24)


def _combine(name: str, hourly: Array, starts: IntArray) -> Array:
    """Over the hours that have a value: a band's extremes, the sum of rain, and the mean of the rest."""
    if name.endswith("_low_a"):
        return np.fmin.reduceat(hourly, starts)
    if name.endswith("_high_a"):
        return np.fmax.reduceat(hourly, starts)
    finite = np.isfinite(hourly)
    known = np.add.reduceat(finite, starts)
    divisor = np.where(known, 1 if name == "precipitation_mm" else known, np.nan)
    return np.asarray(np.add.reduceat(np.where(finite, hourly, 0), starts) / divisor)


def with_nulls(values: Array) -> list[float | None]:
    cells: list[float | None] = values.round(DECIMALS).tolist()
    for gap in np.flatnonzero(np.isnan(values)).tolist():
        cells[gap] = None
    return cells


def _outlook(store: Store, stand: str) -> dict[str, list[Any]]:
    points = list(read_points(store, "outlook", {"stand": stand}))
    columns = {name: [point.fields.get(name) for point in points] for name in BAND}
    return {"time": [format_time(point.time_ms) for point in points], **columns}
