"""The estimator against simulated campaigns, each with seven failing probes and half with a leaking foil."""

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from cablebed.analysis.history import point_history
from cablebed.analysis.probe_states import probe_states
from cablebed.config.site import Site, load_site
from cablebed.estimator.run import catch_up
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.types import DryOut
from cablebed.models.soil.hydraulics import MUALEM_CONNECTIVITY, Hydraulics
from cablebed.models.soil.onset import OnsetTable, critical_c, onset_table
from cablebed.models.soil.retention import Retention
from cablebed.quantities import Reading
from cablebed.simulator.campaign import (
    CAMPAIGN_DAYS,
    FULL_POWER_W_PER_M,
    Campaign,
    simulate,
    simulated_site_text,
)
from cablebed.simulator.probes import random_faults
from cablebed.simulator.trench import NEAR_M, Truth
from cablebed.store.database import Store, open_store, transaction
from cablebed.store.readings import add_readings, add_series
from cablebed.store.series import read_series
from cablebed.store.weather import Origin, WeatherValue, add_weather
from cablebed.times import DAY_MS, HOUR_MS

BURIED_MS = 1_627_603_200_000  # 2021-07-30
# A leak counts from when the true tension inside the foil has risen by a logger's step.
LEAK_RISE_KPA = 1.0
# After a fault ends, its probe is on probation, and flags are not counted as false.
PROBATION_MS = 2 * DAY_MS
# The guess for betonite, and Rosetta's loamy sand at saturation. Each is true within a factor of ten.
TRUE_KS_M_PER_S = {"backfill": 1e-6, "native": 1.2e-5}
TRUE_KS_LOG_SD = 1.4


@dataclass
class Score:
    seed: int
    ambient_errors_k: np.ndarray = None
    faults: list = field(default_factory=list)  # (kind, quantity, caught in time)
    good_readings: int = 0
    false_flags: Counter = field(default_factory=Counter)
    below: list = field(default_factory=list)  # by stand: the share of hours with the truth below the band
    above: list = field(default_factory=list)
    leak_delay_days: float | None = None
    false_leak: bool = False


def run_campaign(seed: int, days: int = CAMPAIGN_DAYS, power_w_per_m: float = FULL_POWER_W_PER_M) -> Score:
    random = np.random.default_rng([seed, 1])
    # Half start when the real one did, and the rest in any season.
    start_ms = BURIED_MS + int(random.integers(365)) * DAY_MS * int(random.random() < 0.5)
    end_ms = start_ms + days * DAY_MS

    def sometime(first: float, last: float) -> int:
        return start_ms + int(random.uniform(first, last) * days * 24) * HOUR_MS

    off_ms = sometime(0.2, 0.7)
    pause = (off_ms, off_ms + int(random.integers(1, 10)) * DAY_MS) if random.random() < 0.3 else None
    leak_ms = sometime(0.15, 0.6) if seed % 2 else None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        path.write_text(
            simulated_site_text(start_ms, None, pause, power_w_per_m, shallow=True), encoding="utf-8"
        )
        site = load_site(path)
        faults = random_faults(random, list(site.probes), start_ms, end_ms)
        campaign = simulate(site, seed, (start_ms, end_ms), HOUR_MS, faults, leak_ms=leak_ms)
        with open_store(site.data_dir) as store:
            _store(site, store, campaign)
            catch_up(site, store)
            score = Score(seed)
            _score_flags(site, store, campaign, score)
            _score_ratings(site, store, campaign, score)
            return score


def _store(site: Site, store: Store, campaign: Campaign) -> None:
    readings, sky = campaign.readings, campaign.truth.sky
    with transaction(store):
        air = zip(sky.hours_ms.tolist(), sky.air_c.round(1).tolist(), strict=True)
        add_weather(
            store, [WeatherValue(time, "local", "air_temperature", c, 0) for time, c in air], Origin.TABLE
        )
        for column, probe in enumerate(site.probes):
            times_ms = readings.times_ms - readings.clock_lost[:, column] * readings.times_ms[0]
            for quantity, values in readings.values.items():
                sent = ~np.isnan(values[:, column])
                add_series(store, probe, quantity, times_ms[sent], values[sent, column], "simulated")
                errors = [
                    Reading(probe, quantity, time, None)
                    for time in times_ms[readings.device_error[:, column]].tolist()
                ]
                add_readings(store, errors, "simulated")


def _score_flags(site: Site, store: Store, campaign: Campaign, score: Score) -> None:
    readings, times_ms = campaign.readings, campaign.readings.times_ms
    flags = {}
    for column, probe in enumerate(site.probes):
        for quantity in readings.values:
            series = read_series(store, probe, quantity, int(times_ms[0]))
            own = flags[probe, quantity] = np.full(len(times_ms), "absent", dtype=object)
            own[np.searchsorted(times_ms, series.times_ms)] = series.flags
            own[own == "off_scale"] = "good"
            # Frost near 0 °C is the ground's doing.
            good = campaign.truth.temperature_c[-len(times_ms) :, column] > 0.6
            for fault in campaign.faults:
                if fault.probe == probe and fault.quantity in (quantity, "both"):
                    during = (times_ms >= fault.start_ms) & (times_ms <= fault.end_ms + PROBATION_MS)
                    good &= readings.errors[quantity][:, column] == 0 if fault.kind == "spikes" else ~during
            score.good_readings += int(good.sum())
            score.false_flags.update(f"{quantity} {flag}" for flag in own[good] if flag != "good")
    for fault in campaign.faults:
        deadline_ms = fault.start_ms + 2 * DAY_MS
        if fault.kind == "drift":
            reached = np.abs(readings.errors["temperature"][:, list(site.probes).index(fault.probe)]) >= 2
            if not reached.any():
                continue
            deadline_ms = int(times_ms[reached.argmax()]) - 1
        window = (times_ms >= fault.start_ms) & (times_ms <= deadline_ms)
        quantities = list(readings.values) if fault.quantity == "both" else [fault.quantity]
        caught = any(set(flags[fault.probe, each][window]) - {"good", "absent"} for each in quantities)
        caught = caught or any(
            each.probe == fault.probe and each.state == "silent"
            for each in probe_states(site, store, deadline_ms)
        )
        score.faults.append((fault.kind, fault.quantity, caught))


def _true_onsets(truth: Truth, random: np.random.Generator) -> dict[str, OnsetTable]:
    """By zone. The simulator moves no water, so each true retention curve gets a Ks here, with Mualem's l."""
    tables = {}
    for zone, material in truth.materials.items():
        # Van Genuchten's curve with the same dry branch as the simulator's, at 1600 kg/m³.
        curve = Retention(
            0.0, 0.016 * material.saturated_percent, 1 / material.air_entry_kpa, 1 + material.pore_index
        )
        ks = TRUE_KS_M_PER_S[zone] * random.lognormal(0, TRUE_KS_LOG_SD)
        tables[zone] = onset_table(curve, Hydraulics(ks, MUALEM_CONNECTIVITY, ks), clay_share=0.02)
    return tables


def _true_dry_out(site: Site, truth: Truth, onsets: dict[str, OnsetTable], stand: str, rows: slice) -> DryOut:
    """By the estimate's rule, from the true materials, ambient and tensions."""
    ambient_c, found_c = truth.ambient_c[rows], {}
    for zone, material in truth.materials.items():
        near = [
            (probe.stand, probe.zone) == (stand, zone) and abs(probe.depth_m - site.circuit.depth_m) < NEAR_M
            for probe in site.probes.values()
        ]
        tension_kpa = np.exp(np.log(truth.tension_kpa[rows, near]).mean(axis=1))
        found_c[zone] = critical_c(
            onsets[zone].onset_c(tension_kpa, ambient_c), ambient_c, material.critical_c
        )
    backfill, native = truth.materials["backfill"], truth.materials["native"]
    return DryOut(backfill.dry_resistivity, native.dry_resistivity, found_c["backfill"], found_c["native"])


def _score_ratings(site: Site, store: Store, campaign: Campaign, score: Score) -> None:
    truth, hours_ms = campaign.truth, campaign.readings.times_ms
    rows = slice(-len(hours_ms), None)
    onsets = _true_onsets(truth, np.random.default_rng([score.seed, 2]))
    for stand, section in site.stands.items():
        hours = point_history(store, "rating", {"stand": stand}, hours_ms)
        inputs = (
            truth.ambient_c[rows],
            *(truth.resistivity[stand, zone][rows] for zone in ("backfill", "native")),
            _true_dry_out(site, truth, onsets, stand, rows),
        )
        true_a = rating_surface(site.installation(stand)).rating_a(*inputs)
        if section.sealed:
            inside = [
                n
                for n, probe in enumerate(site.probes.values())
                if (probe.stand, probe.zone) == (stand, "backfill")
            ]
            tension_kpa = truth.tension_kpa[rows, inside].mean(axis=1)
            risen, noticed = tension_kpa > tension_kpa[0] + LEAK_RISE_KPA, hours["foil_state"] == "leaking"
            leaking = np.maximum.accumulate(tension_kpa > tension_kpa[0])
            score.false_leak = bool((noticed & ~leaking).any())
            if risen.any():
                found = np.flatnonzero(noticed & leaking)
                score.leak_delay_days = (found[0] - risen.argmax()) / 24 if len(found) else np.inf
            # A foil that leaks protects nothing at full load.
            true_a = np.where(
                leaking, rating_surface(site.installation("baseline")).rating_a(*inputs), true_a
            )
        score.ambient_errors_k = hours["ambient_c"] - truth.ambient_c[rows]
        score.below.append(float(np.mean(true_a < hours["rating_low_a"])))
        score.above.append(float(np.mean(true_a > hours["rating_high_a"])))


def print_scores(scores: list[Score]) -> None:
    errors_k = np.array([score.ambient_errors_k for score in scores])
    faults = [fault for score in scores for fault in score.faults]
    false_flags = sum((score.false_flags for score in scores), Counter())
    below, above = (np.mean([getattr(score, side) for score in scores]) for side in ("below", "above"))
    delays = np.array([score.leak_delay_days for score in scores if score.leak_delay_days is not None])
    rms_k, worst_k = np.sqrt((errors_k**2).mean(axis=1)), np.abs(errors_k).max(axis=1)
    rows = [
        ("ambient error, rms", f"{np.sqrt((errors_k**2).mean()):.2f} K", "0.4 K"),
        ("  campaigns beyond 0.4 K; the worst", f"{np.sum(rms_k > 0.4)}; {rms_k.max():.2f} K", ""),
        ("ambient error, worst hour", f"{worst_k.max():.2f} K", "1.5 K"),
        ("  campaigns beyond 1.5 K", f"{np.sum(worst_k > 1.5)}", ""),
        ("faults flagged in time", f"{np.mean([fault[2] for fault in faults]):.1%} of {len(faults)}", "90 %"),
        (
            "good readings flagged",
            f"{false_flags.total() / sum(score.good_readings for score in scores):.2%}",
            "1 %",
        ),
        ("true rating below the band", f"{below:.1%}", "5 %"),
        ("true rating within the band", f"{1 - below - above:.1%}", "85–97 %"),
        ("leaks noticed within a week", f"{np.sum(delays <= 7)} of {len(delays)}", "all"),
        ("  the slowest", f"{delays.max(initial=0):.1f} days", ""),
        ("campaigns with a false leak", f"{sum(score.false_leak for score in scores)}", ""),
    ]
    print(f"{len(scores)} simulated campaigns, seeds {scores[0].seed} to {scores[-1].seed}")
    for name, measured, target in [("", "measured", "target"), *rows]:
        print(f"{name:38}{measured:>16}  {target}")
    print("missed:", dict(Counter(f"{quantity} {kind}" for kind, quantity, caught in faults if not caught)))
    print("false flags:", dict(false_flags))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument(
        "--first-seed", type=int, default=1000, help="seeds below 100 were used in development"
    )
    parser.add_argument("--power-w-per-m", type=float, default=FULL_POWER_W_PER_M)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.count)
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        print_scores(list(pool.map(partial(run_campaign, power_w_per_m=options.power_w_per_m), seeds)))


if __name__ == "__main__":
    main()
