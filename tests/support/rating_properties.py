"""What every rating promises, tried on one generated installation through the public API.

Each trial yields how far it is on the wrong side of its promise. Up to the allowance, that is no failure.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

import cablebed
from cablebed.estimator.rating.bands import GroundDraws, ZoneDraws
from cablebed.estimator.rating.conductor import ConductorState, advance, follow_conductor
from cablebed.estimator.resistivity.materials import material_ensemble
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.steady import is_unstable, rate, steady_state
from cablebed.models.cable.types import Drying, DryOut
from cablebed.models.emergency_terms import usual_terms
from cablebed.models.soil.presets import PRESETS
from cablebed.models.transient.emergency import HORIZON_H
from cablebed.models.transient.network import with_resistivities
from cablebed.models.transient.ratings import time_to_limit_h
from cablebed.models.transient.simulation import Load, simulate
from tests.support.installations import generated_case, worsened

OVER_LIMIT_K = 0.2
SAME_PERCENT = 0.3
ROUNDING_PERCENT = 0.02  # what the searches leave open
GIVING_WAY_PERCENT = 1.0
CYCLE_DAYS = (10, 100, 1000)
WORSE_KEYS = (
    "ground.temperature_c",
    "ground.thermal_resistivity",
    "ground.tension_kpa",
    "backfill.tension_kpa",
    "backfill.thermal_resistivity",
    "drying.thermal_resistivity",
    "drying.critical_temperature_c",
    "drying.backfill_thermal_resistivity",
    "drying.backfill_critical_temperature_c",
)


class Trial(NamedTuple):
    promise: str
    excess: float
    allowance: float

    @property
    def failed(self):
        return not self.excess <= self.allowance


def study_trials(seed, materials=False):
    """The figures of `rate` and `emergency`, fed back into `simulate`."""
    tables, random = generated_case(seed, materials), np.random.default_rng([seed, 1])
    case, ambient_c = cablebed.load_case(tables), tables["ground"]["temperature_c"]
    rated, limit_c = cablebed.rate(case), tables["cable"].get("max_conductor_c", 90)
    if rated.rating_a == 0:
        return
    preload_a = rated.rating_a * random.uniform(0, 1)
    shape = random.permutation([1, *random.uniform(0.1, 1, 2)])
    day = list(
        zip((np.diff([0, *sorted(random.choice(np.arange(1, 24), 2, False)), 24])), shape, strict=True)
    )
    past = [(hours, share * preload_a) for hours, share in day]
    terms = {
        "durations_min": sorted(random.choice([15, 30, 60, 240, 360, 1440, 6000, 30000], 2, False).tolist()),
        "limits_c": [limit_c, limit_c + int(random.integers(5, 40))],
    }
    figures = cablebed.emergency(case, _load(past, ambient_c), preload_a, **terms)
    stable = not any("unstable" in text for text in [*rated.warnings, *figures.warnings])

    def fed_back(name, limit_c, reached_c):
        yield Trial(f"{name} rating fed back, K over", reached_c(1.0) - limit_c, OVER_LIMIT_K)
        if stable:
            yield Trial(f"{name} rating + 1 %, K short", limit_c - reached_c(1.01), 0.0)

    def run_c(periods, start_a):
        return cablebed.simulate(case, _load(periods, ambient_c), start_a)["conductor_c"].to_numpy()

    yield Trial(
        "emergency's continuous rating, % off", _percent(figures.rating_a, rated.rating_a, abs), SAME_PERCENT
    )
    yield from fed_back(
        "continuous", limit_c, lambda more: run_c([(1e4, more * rated.rating_a)], more * rated.rating_a).max()
    )

    chosen = figures.emergency_ratings[random.integers(4)]
    rows_h = chosen.duration_h * _shares(random)
    yield from fed_back(
        "emergency",
        chosen.limit_c,
        lambda more: run_c([*past, *((hours, more * chosen.rating_a) for hours in rows_h)], preload_a)[-1],
    )

    peak_a, rms = figures.cyclic_factor * figures.rating_a, np.sqrt(sum(h * x**2 for h, x in day) / 24)

    def cycled_c(more):
        # The start from the rms current takes months to fade. A close call is run for that long.
        for days in CYCLE_DAYS:
            periods = [(hours, more * peak_a * share) for hours, share in day] * days
            hottest_c = run_c(periods, more * peak_a * rms)[-3:].max()
            if (hottest_c > limit_c + 0.1) == (more > 1):
                break
        return hottest_c

    yield from fed_back("cyclic", limit_c, cycled_c)

    table_a = _table_a(figures)
    yield _no_higher("a longer emergency", table_a[:, 1], table_a[:, 0])
    yield _no_higher("a lower limit", table_a[0], table_a[1])
    share = random.choice([0.003, 0.03, 0.3])
    worse = [each for key in WORSE_KEYS if (each := worsened(tables, key, share))]
    if seed % 3:
        other = worse[random.integers(len(worse))]
        after = cablebed.emergency(other, _load(past, other["ground"]["temperature_c"]), preload_a, **terms)
        before_a, after_a = (
            [*_table_a(x).flat, x.rating_a, (x.cyclic_factor or 0) * x.rating_a] for x in (figures, after)
        )
        trial = _no_higher("drier or warmer ground", after_a, before_a)
        if any("current_a" not in each for each in tables.get("neighbours", ())):
            # A neighbour at its own limit carries less in worse ground, and so leaves this line cooler.
            trial = Trial(
                "drier or warmer, beside a neighbour at its limit, % higher", trial.excess, GIVING_WAY_PERCENT
            )
        yield trial
    else:
        after = cablebed.emergency(case, _load(past, ambient_c), preload_a * (1 + share), **terms)
        yield _no_higher("a higher starting load", _table_a(after), table_a)


def live_trials(seed, grounds=4):
    """The live table and the live emergency ratings, in grounds that neither was built for."""
    tables, random = generated_case(seed), np.random.default_rng([seed, 2])
    tables = {name: each for name, each in tables.items() if name not in ("neighbours", "sections")}
    case = cablebed.load_case(tables).tables.installation()
    case = replace(case, drying=case.drying or Drying(50, 2.5))
    surface, terms, limit_c = rating_surface(case), usual_terms(case.cable), case.cable.max_conductor_c
    dry = (
        case.drying.backfill_thermal_resistivity or case.drying.thermal_resistivity,
        case.drying.thermal_resistivity,
    )

    def table_a(point):
        return surface.rating_a(*point[:3], DryOut(*dry, *point[3:]))

    def emergency_a(point, load_a):
        hour = [np.array([each]) for each in (load_a, *point)]
        return advance(case, terms, None, *hour)[0].emergency_a.reshape(2, -1)

    for _ in range(grounds):
        ambient_c = random.uniform(0, 25)
        point = np.array(
            [ambient_c, *np.exp(random.uniform(-0.9, 0.5, 2)), *random.uniform(ambient_c + 15, 60, 2)]
        )
        there = replace(
            with_resistivities(case, *point[1:3].tolist()),
            drying=Drying(float(point[4]), dry[1], float(point[3]), dry[0]),
        )
        there = replace(there, ground=replace(there.ground, temperature_c=ambient_c))
        direct, live_a = rate(there), float(table_a(point))
        if direct.current_a == 0:
            continue
        yield Trial("live table, % off", _percent(live_a, direct.current_a, abs), SAME_PERCENT)
        yield Trial(
            "live table fed back, K over",
            steady_state(there, live_a).rated.conductor_c - limit_c,
            OVER_LIMIT_K,
        )
        if not surface.ratings(*point[:3], DryOut(*dry, *point[3:]), watched=True).unstable:
            yield Trial("live table unstable without a word", float(is_unstable(there)), 0.0)
            yield Trial(
                "live table + 1 %, K short",
                limit_c - steady_state(there, 1.01 * live_a).rated.conductor_c,
                0.0,
            )
        worse = point[:, None] + np.diag([3, 0.1, 0.1, -3, -3]) * random.choice([0.03, 0.3, 3])
        yield _no_higher("live table in worse ground", table_a(worse), live_a)

        load_a = live_a * random.uniform(0, 0.97)
        ratings_a = emergency_a(point, load_a)
        for (raised_c, minutes), rating_a in zip(terms.pairs, ratings_a.flat, strict=True):
            for more, name, sign, allowance in (
                (1, "fed back, K over", 1, OVER_LIMIT_K),
                (1.01, "+ 1 %, K short", -1, 0),
            ):
                load = Load(np.array([0, 60.0 * minutes]), np.full(2, more * rating_a), np.full(2, ambient_c))
                excess_k = sign * (simulate(there, load, load_a).conductor_c[-1] - raised_c)
                yield Trial(f"live emergency {name}", excess_k, allowance)
        yield from _time_trials(
            case, there, point, load_a, live_a, ratings_a[0], np.random.default_rng([seed, 5])
        )
        yield from _full_load_trials(case, there, point, direct.current_a)
        yield _no_higher("live emergency, longer", ratings_a[:, 1:], ratings_a[:, :-1])
        yield _no_higher("live emergency, lower limit", ratings_a[0], ratings_a[1])
        yield _no_higher("live emergency, higher load", emergency_a(point, 1.03 * load_a), ratings_a)
        yield _no_higher(
            "live emergency, worse ground", emergency_a(worse[:, random.integers(5)], load_a), ratings_a
        )


def _time_trials(case, there, point, load_a, live_a, ratings_a, random):
    """An hour into overloads from the slightest to the heaviest, the live time to the limit is run out."""
    terms = usual_terms(case.cable)
    state = advance(case, terms, None, *(np.array([each]) for each in (load_a, *point)))[1]
    for current_a in live_a + (ratings_a[1] - live_a) * np.exp(random.uniform([-6, -4, -2], [-4, -2, 0])):
        hour = (np.array([each]) for each in (current_a, *point))
        live_h = float(advance(case, terms, state, *hour)[0].time_to_limit_h[0])
        load = Load(np.array([0, 3600.0]), np.full(2, current_a), np.full(2, point[0]))
        result = simulate(there, load, load_a)
        true_h = time_to_limit_h(result.last_conditions, result.last_state, current_a)
        yield Trial("live time to the limit, % too long", 100 * (live_h - true_h) / max(true_h, 0.01), 0.0)
        if true_h < HORIZON_H:  # only reported: a time that is too short is safe
            yield Trial(
                "live time to the limit, % too short", 100 * (true_h - live_h) / max(true_h, 0.01), 100
            )


def _full_load_trials(case, there, point, rating_a):
    """With no measured load, from the steady state of the exact rating."""
    terms, hourly = usual_terms(case.cable), np.array([np.nan, *point])[:, None]
    found = follow_conductor(case, terms, hourly, np.array([False]), np.array([True]), ConductorState())
    for (limit_c, minutes), current_a in zip(terms.pairs, found.emergency_a[:, 0], strict=True):
        load = Load(np.array([0, 60.0 * minutes]), np.full(2, current_a), np.full(2, point[0]))
        excess_k = simulate(there, load, rating_a).conductor_c[-1] - limit_c
        yield Trial("live emergency from full load fed back, K over", excess_k, OVER_LIMIT_K)


def tension_trials(seed, grounds=20):
    """The live table through the materials' draws, as the tension and the ambient rise."""
    tables, random = generated_case(seed, materials=True), np.random.default_rng([seed, 4])
    tables = {name: each for name, each in tables.items() if name not in ("neighbours", "sections")}
    case = cablebed.load_case(tables)
    surface = rating_surface(case.tables.installation())
    names = [tables.get(table, tables["ground"])["material"] for table in ("backfill", "ground")]
    materials = [material_ensemble(name, PRESETS[name], {}, 15) for name in names]

    def table_a(ambient_c, *tensions_kpa):
        zones = (
            ZoneDraws.of(
                each, each.resistivity(each.water_content(kpa, ambient_c), ambient_c), kpa, ambient_c
            )
            for each, kpa in zip(materials, tensions_kpa, strict=True)
        )
        return surface.rating_a(*GroundDraws(ambient_c, *zones).arguments)

    own = (
        tables["ground"]["temperature_c"],
        *(tables.get(table, tables["ground"])["tension_kpa"] for table in ("backfill", "ground")),
    )
    if rating_a := cablebed.rate(case).rating_a:
        yield Trial("live table by tension, % off", _percent(table_a(*own)[0], rating_a, abs), SAME_PERCENT)
    ambient_c, (fill_kpa, soil_kpa) = (
        random.uniform(0, 28, (grounds, 1)),
        np.exp(random.uniform(0, 6, (2, grounds, 1))),
    )
    before_a, share = table_a(ambient_c, fill_kpa, soil_kpa), random.choice([0.01, 0.1, 1], (grounds, 1))
    yield _no_higher(
        "live table, drier backfill", table_a(ambient_c, fill_kpa * (1 + share), soil_kpa), before_a
    )
    yield _no_higher("live table, drier soil", table_a(ambient_c, fill_kpa, soil_kpa * (1 + share)), before_a)
    yield _no_higher("live table, warmer", table_a(ambient_c + 5 * share, fill_kpa, soil_kpa), before_a)


def _shares(random):
    """Of a duration, for a load file's rows: one, a few uneven ones, or many."""
    shares = random.uniform(0.2, 1, random.choice([1, 2, 3, 7, 40]))
    return shares / shares.sum()


def _load(periods, ambient_c):
    hours, current_a = np.transpose(periods)
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(
        np.rint(3600 * np.cumsum([0, *hours])), "s"
    )
    return pd.DataFrame({"time": times, "current_a": [*current_a, current_a[-1]], "ambient_c": ambient_c})


def _table_a(figures):
    return np.reshape([each.rating_a for each in figures.emergency_ratings], (2, 2))


def _percent(value, reference, pick):
    return float(pick(100 * (np.asarray(value) - reference) / np.maximum(reference, 1.0)))


def _no_higher(name, ratings_a, than_a):
    return Trial(f"{name}, % higher", _percent(ratings_a, np.asarray(than_a), np.max), ROUNDING_PERCENT)
