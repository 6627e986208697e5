"""Other people's tensions, and the estimator run on them without a store."""

import csv
import gzip
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.field.sites import NO_WEATHER, SHARED, instant_ms
from cablebed.config.site import Site
from cablebed.config.toml_file import validate
from cablebed.estimator.block import BLOCK_HOURS, BLOCK_MS, Block, block_start, hour_of
from cablebed.estimator.columns import rating_columns
from cablebed.estimator.context import context_for
from cablebed.estimator.health.tension.check import TensionState, judge_tensions
from cablebed.estimator.inputs import ZONES, Inputs, Weather
from cablebed.estimator.pipeline import State, estimate_block
from cablebed.records import Series
from cablebed.times import HOUR_MS, parse_zone


@dataclass(frozen=True)
class Tensions:
    """A column named P40 is a probe at 40 cm. NaN is no reading."""

    times_ms: np.ndarray
    columns: dict[str, np.ndarray]

    def between(self, first_ms: int, last_ms: int) -> "Tensions":
        """A copy, which may be spoilt."""
        rows = (self.times_ms >= first_ms) & (self.times_ms < last_ms)
        return Tensions(self.times_ms[rows], {name: values[rows] for name, values in self.columns.items()})

    def only(self, *names: str) -> "Tensions":
        return replace(self, columns={name: self.columns[name] for name in names})


@cache
def real_tensions(name: str) -> Tensions:
    with gzip.open(SHARED / f"field/data/{name}.csv.gz", "rt", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    columns = {key: np.array([float(row[key] or "nan") for row in rows]) for key in rows[0] if key[0] == "P"}
    whole = Tensions(np.array([instant_ms(row["time_utc"]) for row in rows]), columns)
    # Noble's probes lay in the open until then.
    return whole.between(
        instant_ms("2020-03-07" if name == "noble" else "1999-01-01"), whole.times_ms[-1] + 1
    )


def site_for(data: Tensions, preset: str = "silt-loam") -> Site:
    """One stand with no heater. It has no thermometers, so the rating moves with the tension alone."""
    circuit = {"line_voltage_kv": 110, "formation": "flat", "spacing_m": 0.15, "bonding": "single_point"}
    content = {
        "format": 1,
        "site": {"id": "field"},
        "materials": {"native": {"preset": preset}},
        "ground": {"material": "native", "design_temperature_c": 10},
        "cable": {"preset": "XRUHKXS-630"},
        "circuit": circuit | {"depth_m": 1.0},
        "stands": {"field": {}},
        "probes": {
            name: {"stand": "field", "zone": "native", "depth_m": int(name[1:]) / 100}
            for name in data.columns
        },
    }
    return validate(content, Site, "field", {"folder": Path(), "zone": parse_zone("UTC")})


def _blocks(data: Tensions) -> list[Block]:
    last_ms, blocks = hour_of(int(data.times_ms[-1])), []
    for start_ms in range(block_start(int(data.times_ms[0])), last_ms, BLOCK_MS):
        part, series = data.between(start_ms + 1, start_ms + BLOCK_MS + 1), {}
        for name, values in part.columns.items():
            known = ~np.isnan(values)
            flags = np.where(values[known] < 0, "wrong_sign", "good").astype(object)
            series[name, "tension"] = Series(part.times_ms[known], values[known], flags)
            series[name, "temperature"] = Series(part.times_ms[:0], values[:0], flags[:0])
        blocks.append(Block(start_ms, min(BLOCK_HOURS, (last_ms - start_ms) // HOUR_MS), series))
    return blocks


def flags_of(data: Tensions, site: Site) -> dict[str, np.ndarray]:
    """At the readings' times, and empty where there is none."""
    state, judged = TensionState(), []
    for block in _blocks(data):
        judged.append(
            judge_tensions(site, block, np.full((block.hour_count, len(site.probes)), np.nan), state)
        )
    flags = {name: np.full(len(data.times_ms), "", dtype=object) for name in data.columns}
    for name, own in flags.items():
        own[~np.isnan(data.columns[name])] = np.concatenate(
            [each.series[name, "tension"].flags for each in judged]
        )
    return flags


def flagged(flags: np.ndarray) -> np.ndarray:
    """A reading that is off the scale still counts, as dry."""
    return ~np.isin(flags, ("good", "off_scale", ""))


def ratings_of(data: Tensions, site: Site) -> dict[str, np.ndarray]:
    """The stored columns and `time_ms`, hourly from the first time to the last."""
    context, state, parts = context_for(site, {}), State(), []
    weather = Weather(**dict.fromkeys(Weather.__annotations__, NO_WEATHER))
    for block in _blocks(data):
        inputs = Inputs(block, weather, {("field", zone): [] for zone in ZONES})
        result = estimate_block(context, inputs, state)
        columns = rating_columns(site, result, "field", result.ratings.stands["field"])
        parts.append(columns | {"time_ms": block.hours_ms})
    hours = np.concatenate([part["time_ms"] for part in parts]) >= data.times_ms[0]
    return {name: np.concatenate([part[name] for part in parts])[hours] for name in parts[0]}
