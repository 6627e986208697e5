"""Other people's ground temperatures, and the estimator's stages run on them without a store."""

import csv
import gzip
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cablebed.config.site import Site, load_site
from cablebed.estimator.ambient.stage import estimate_ambient, ground_at_start
from cablebed.estimator.ambient.weather import SPIN_UP_MS, WEATHER_FRESH_H
from cablebed.estimator.block import BLOCK_HOURS, BLOCK_MS, Block, block_start, hour_of
from cablebed.estimator.context import Context, context_for
from cablebed.estimator.health.temperature.check import judge_temperatures
from cablebed.estimator.heat import heat_given_off
from cablebed.estimator.inputs import ZONES, Inputs, Weather
from cablebed.estimator.pipeline import State, estimate_block
from cablebed.records import Series, WeatherSeries
from cablebed.times import HOUR_MS

SHARED = Path(__file__).resolve().parents[3] / "shared"
CABLE_DEPTH_M = 1.0
TENSION_KPA = 30.0  # steady, so that a rating moves with the ambient alone
SITE = """format = 1
[site]
id = "field"
timezone = "UTC"
[materials.native]
preset = "silt-loam"
[ground]
material = "native"
[cable]
preset = "XRUHKXS-630"
[circuit]
line_voltage_kv = 110
formation = "flat"
spacing_m = 0.15
depth_m = {depth_m}
bonding = "single_point"
[stands.field]
[probes]
"""
NO_WEATHER = WeatherSeries(np.empty(0, np.int64), np.empty(0), np.empty(0, np.int64))


def instant_ms(text: str) -> int:
    return int(np.datetime64(text.rstrip("Z"), "ms").astype(np.int64))


@dataclass(frozen=True)
class Record:
    """A column named T60 or T60b is a thermometer at 60 cm. NaN is no reading."""

    times_ms: np.ndarray
    columns: dict[str, np.ndarray]
    air: WeatherSeries = NO_WEATHER

    def during(self, first: str, last: str) -> np.ndarray:
        return (self.times_ms >= instant_ms(first)) & (self.times_ms < instant_ms(last))

    def rows(self, kept: np.ndarray | slice) -> "Record":
        """A copy, which may be spoilt. The air stays whole."""
        columns = {name: values[kept].copy() for name, values in self.columns.items()}
        return replace(self, times_ms=self.times_ms[kept], columns=columns)

    def between(self, first: str, last: str) -> "Record":
        return self.rows(self.during(first, last))

    def only(self, *names: str) -> "Record":
        return replace(self, columns={name: self.columns[name] for name in names})

    def without_air(self) -> "Record":
        return replace(self, air=NO_WEATHER)


@cache
def record(name: str) -> Record:
    if name == "swibno":
        return _swibno()
    with gzip.open(SHARED / f"field/data/{name}.csv.gz", "rt", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    times_ms = np.array([instant_ms(row[0]) for row in rows])
    table = dict(
        zip(header[1:], np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]).T, strict=True)
    )
    air_c = table.get("air", table.get("air_daily", np.full(len(rows), np.nan)))
    air = _air(times_ms, air_c, 86400 * ("air_daily" in table))
    return Record(times_ms, {key: values for key, values in table.items() if key[0] == "T"}, air)


def _swibno() -> Record:
    """IMGW's hourly files, whose ground temperatures are read up to three times a day. Status 8 is none."""
    rows = []
    for path in sorted(SHARED.glob("imgw/data/hourly/s_t_155_*.csv.gz")):
        with gzip.open(path, "rt", encoding="cp1250") as file:
            rows += csv.reader(file)
    times_ms = np.array([instant_ms("{}-{}-{}T{}".format(*row[2:6])) for row in rows])

    def column(index: int) -> np.ndarray:
        return np.array([np.nan if row[index + 1] == "8" else float(row[index]) for row in rows])

    columns = {f"T{cm}": column(77 + 2 * number) for number, cm in enumerate((5, 10, 20, 50, 100))}
    return Record(times_ms, columns, _air(times_ms, column(29), 0))


def _air(times_ms: np.ndarray, air_c: np.ndarray, period_s: int) -> WeatherSeries:
    known = ~np.isnan(air_c)
    return WeatherSeries(times_ms[known], air_c[known], np.full(known.sum(), period_s))


@dataclass(frozen=True)
class Outcome:
    """At the record's times."""

    flags: dict[str, np.ndarray]  # empty where there is no reading
    ambient_c: np.ndarray
    sd_k: np.ndarray
    source: np.ndarray
    foreign_climate: np.ndarray
    rating_a: np.ndarray | None

    def flagged(self, name: str) -> np.ndarray:
        return ~np.isin(self.flags[name], ("good", ""))


def field_site(names: tuple[str, ...], depth_m: float = CABLE_DEPTH_M) -> Site:
    """One stand of silt loam with no heater. `P` is a tension probe beside the cable."""
    depths_m = {name: int(name.strip("Tb")) / 100 for name in names} | {"P": depth_m}
    probes = (
        f'{name} = {{ stand = "field", zone = "native", depth_m = {m} }}\n' for name, m in depths_m.items()
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        path.write_text(SITE.format(depth_m=depth_m) + "".join(probes), encoding="utf-8")
        return load_site(path)


def estimate(data: Record, context: Context | None = None, *, rated: bool = False) -> Outcome:
    """Block by block, as `catch_up` does. Unless `rated`, only the temperatures' stages are run."""
    context = context or context_for(field_site(tuple(data.columns)), {})
    site, state = context.site, State()
    first_ms, last_ms = block_start(int(data.times_ms[0])), hour_of(int(data.times_ms[-1]))
    flags, ambients, ratings_a = {name: [] for name in data.columns}, [], []
    for start_ms in range(first_ms, last_ms, BLOCK_MS):
        hours = min(BLOCK_HOURS, (last_ms - start_ms) // HOUR_MS)
        inputs = _inputs(site, data, start_ms, hours, first=start_ms == first_ms, rated=rated)
        if rated:
            result = estimate_block(context, inputs, state)
            temperatures, ambient = result.health.temperatures, result.survey.ambient
            ratings_a.append(result.ratings.stands["field"].rating_a.best)
        else:
            heat = heat_given_off(site, inputs.block, state.heat)
            ground = ground_at_start(context.ambient, inputs, heat, state.ambient)
            temperatures = judge_temperatures(site, inputs.block, ground.filter, state.health.temperature)
            ambient = estimate_ambient(
                context.ambient, ground, heat, temperatures, state.ambient, look_ahead=False
            )
        ambients.append((ambient.temperature_c, ambient.sd_k, ambient.source, ambient.foreign_climate))
        for name, own in flags.items():
            own.append(temperatures.series[name, "temperature"].flags)
    rows = (data.times_ms - first_ms - 1) // HOUR_MS
    by_time = {name: np.full(len(rows), "", dtype=object) for name in flags}
    for name, own in flags.items():
        by_time[name][~np.isnan(data.columns[name])] = np.concatenate(own)
    hourly = [np.concatenate(each)[rows] for each in zip(*ambients, strict=True)]
    return Outcome(by_time, *hourly, np.concatenate(ratings_a)[rows] if rated else None)


def _inputs(site: Site, data: Record, start_ms: int, hours: int, *, first: bool, rated: bool) -> Inputs:
    end_ms = start_ms + hours * HOUR_MS
    rows = slice(*np.searchsorted(data.times_ms, (start_ms, end_ms), side="right"))
    times_ms = data.times_ms[rows]

    def series(values: np.ndarray) -> Series:
        known = ~np.isnan(values)
        return Series(times_ms[known], values[known], np.full(known.sum(), "good", dtype=object))

    readings = {(name, "temperature"): values[rows] for name, values in data.columns.items()}
    readings["P", "tension"] = np.full(len(times_ms), TENSION_KPA if rated else np.nan)
    none = np.full(len(times_ms), np.nan)
    keys = [(name, quantity) for name in site.probes for quantity in ("temperature", "tension")]
    block = Block(start_ms, hours, {key: series(readings.get(key, none)) for key in keys})
    since_ms = start_ms - (SPIN_UP_MS if first else WEATHER_FRESH_H * HOUR_MS)
    recent = slice(*np.searchsorted(data.air.times_ms, (since_ms, end_ms), side="right"))
    air = WeatherSeries(data.air.times_ms[recent], data.air.values[recent], data.air.periods_s[recent])
    weather = Weather(**dict.fromkeys(Weather.__annotations__, NO_WEATHER) | {"air_c": air})
    return Inputs(block, weather, {(stand, zone): [] for stand in site.stands for zone in ZONES})
