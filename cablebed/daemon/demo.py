"""The demo: a simulated campaign through the real ways in, and the worker that keeps it going."""

import json
import socket
import threading
import tomllib
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from cablebed.config.services import HttpSection
from cablebed.config.site import Site, load_site
from cablebed.daemon.demo_weather import IMGW_STATION, add_own_weather, imgw_sky
from cablebed.errors import InputError
from cablebed.estimator.run import build_tables, catch_up, estimate_newest
from cablebed.ingest.efento.assignment import sync_loggers
from cablebed.ingest.efento.uploads import receive_from_gateway
from cablebed.ingest.files.importer import import_file
from cablebed.ingest.needle.keeping import Place, keep
from cablebed.models.needle.result import Result
from cablebed.relay import aside
from cablebed.simulator.campaign import CAMPAIGN_DAYS, Campaign, simulate, simulated_site_text
from cablebed.simulator.probes import Fault
from cablebed.simulator.sky import Floats, Sky
from cablebed.store.database import STORE_FILE, Store, open_store
from cablebed.store.lock import sole_daemon
from cablebed.times import DAY_MS, HOUR_MS, MINUTE_MS, now_ms, to_datetime

SEED = 2  # arbitrary; fixed so that the demo repeats
# The real regulator's duty was not recorded. About a third gives the differences seen between the probes.
POWER_W_PER_M = 4.0
STEP_MS = 30 * MINUTE_MS  # chosen: two readings in each estimated hour
LIVE_DAYS = 30  # chosen: how long the demo can run on past its start
LIVE_EVERY_S = 20  # chosen: short beside a step
NEEDLE_EVERY_DAYS, NEEDLE_SD = 45, 0.06  # chosen; the scatter is a share of the value
MARK = "# Written by `cablebed demo`, which replaces this folder's data each time.\n"

# Probe, quantity, kind, first and last day. G3F's are the real trench's 5 December to 27 January.
FAULTS = (
    ("B2", "both", "silence", 41, None),
    ("D3F", "temperature", "drift", 66, None),
    ("D2", "tension", "open_circuit", 93, None),
    ("G3F", "temperature", "offset", 128, 181),
    ("B3F", "both", "stuck", 150, None),
    ("G2F", "both", "silence", 172, None),
    ("B3", "temperature", "noise", 196, None),
    ("D1F", "both", "silence", 215, None),
)
LOW_BATTERY = "G2"


@dataclass(frozen=True)
class Demo:
    site: Site
    campaign: Campaign
    behind_ms: int  # how far the campaign's clock is behind the real one


def build_demo(
    folder: Path,
    imgw_files: Sequence[Path] = (),
    progress: Callable[[float], None] = lambda _: None,
    days: int = CAMPAIGN_DAYS,
    *,
    with_history: bool = True,
) -> Demo:
    """With its own weather the campaign ends now. With IMGW's it has the dates of the files."""
    path, clock_ms = folder / "site.toml", now_ms()
    _check_ours(folder, path)
    end_ms, sky = (
        imgw_sky(imgw_files, days, LIVE_DAYS) if imgw_files else (clock_ms // STEP_MS * STEP_MS, None)
    )
    start_ms = end_ms - days * DAY_MS
    text = simulated_site_text(start_ms, IMGW_STATION if sky else None, power_w_per_m=POWER_W_PER_M)
    folder.mkdir(parents=True, exist_ok=True)
    with sole_daemon(folder / "data"):
        for old in (folder / "data").glob(f"{STORE_FILE}*"):
            old.unlink()
        path.write_text(
            MARK + text.replace(f"port = {HttpSection().port}", f"port = {_free_port()}"), encoding="utf-8"
        )
        site = load_site(path)
        progress(0.1)
        # No store is open here meanwhile, since SQLite's locks do not survive a fork.
        demo = aside(
            partial(_simulate_into_store, site, (start_ms, end_ms), clock_ms, sky, imgw_files),
            meanwhile=partial(build_tables, site),
        )
        with open_store(site.data_dir) as store:
            estimate = catch_up if with_history else estimate_newest
            estimate(site, store, lambda share: progress(0.3 + 0.7 * share))
    return demo


def _simulate_into_store(
    site: Site, period_ms: tuple[int, int], clock_ms: int, sky: Sky | None, imgw_files: Sequence[Path]
) -> Demo:
    start_ms, end_ms = period_ms
    last_ms = end_ms + LIVE_DAYS * DAY_MS
    faults = [
        Fault(
            probe,
            quantity,
            kind,
            start_ms + first * DAY_MS,
            start_ms + last * DAY_MS if last else last_ms,
            0.4,
        )
        for probe, quantity, kind, first, last in FAULTS
    ]
    campaign = simulate(site, SEED, (start_ms, last_ms), STEP_MS, faults, sky=sky)
    demo = Demo(site, campaign, clock_ms - end_ms if sky else 0)
    readings = site.data_dir.parent / "simulated-readings.csv"
    readings.write_text(_csv_text(demo, end_ms), encoding="utf-8", newline="")
    with open_store(site.data_dir) as store:
        sync_loggers(site, store)
        for path in (readings, *imgw_files):
            import_file(site, store, path)
        if not sky:
            add_own_weather(site, store, campaign.truth.sky, 0, end_ms)
        _add_needle_results(demo, store, start_ms, end_ms)
        _send_as_gateway(demo, store, end_ms)
    return demo


def feed(site: Site, stop: threading.Event, *, demo: Demo) -> None:
    """The loggers go on reporting, through the Efento Gateway's route."""
    with open_store(site.data_dir) as store:
        while not stop.is_set():
            time_ms = (now_ms() - demo.behind_ms) // 1000 * 1000
            if time_ms <= demo.campaign.readings.times_ms[-1]:
                _send_as_gateway(demo, store, time_ms)
                if not site.weather.imgw_station:
                    add_own_weather(site, store, demo.campaign.truth.sky, time_ms - DAY_MS, time_ms)
            stop.wait(LIVE_EVERY_S)


def _check_ours(folder: Path, path: Path) -> None:
    if folder.is_file():
        raise InputError(f"{folder} is a file; give --dir a folder")
    if path.exists() and path.read_bytes().startswith(MARK.strip().encode()):
        with suppress(tomllib.TOMLDecodeError, UnicodeError, KeyError):
            if tomllib.loads(path.read_text(encoding="utf-8"))["site"]["simulated"] is True:
                return
    if path.exists() or (folder / "data" / STORE_FILE).exists():
        raise InputError(
            f"{folder} holds a site that is not the demo's, and was left alone; choose another --dir"
        )


def _free_port() -> int:
    try:
        probe = socket.create_server((HttpSection().host, HttpSection().port))
    except OSError:
        probe = socket.create_server((HttpSection().host, 0))
    with probe:
        return int(probe.getsockname()[1])


def _values_at(demo: Demo, row: int) -> Iterator[tuple[str, float, float]]:
    values = demo.campaign.readings.values
    rows = zip(
        demo.site.probes, values["temperature"][row].tolist(), values["tension"][row].tolist(), strict=True
    )
    return (each for each in rows if not np.isnan(each[1]))


def _csv_text(demo: Demo, end_ms: int) -> str:
    def texts(values: Floats, pattern: str) -> Floats:
        distinct, positions = np.unique(values, return_inverse=True)
        return np.array([pattern.format(each) for each in distinct.tolist()], dtype=object)[positions]

    readings = demo.campaign.readings
    times_ms = readings.times_ms[readings.times_ms <= end_ms]
    rows, probes = read = np.nonzero(~np.isnan(readings.values["temperature"][: len(times_ms)]))
    cells = [
        np.datetime_as_string(times_ms.astype("datetime64[ms]"), "s", "UTC").astype(object)[rows],
        np.array([f",{probe}" for probe in demo.site.probes], dtype=object)[probes],
        texts(readings.values["temperature"][read], ",{:.1f}"),
        texts(readings.values["tension"][read], ",{:.0f}\n"),
    ]
    return "time,probe,temperature_c,tension_kpa\n" + "".join(np.column_stack(cells).ravel().tolist())


def _send_as_gateway(demo: Demo, store: Store, time_ms: int) -> None:
    row = int(np.searchsorted(demo.campaign.readings.times_ms, time_ms, side="right")) - 1
    entries = [
        {
            "serial": demo.site.probes[probe].serial,
            "response_handle": number,
            "battery": "low" if probe == LOW_BATTERY else "ok",
            "signal": -60 - number,
            "measured_at": to_datetime(time_ms).strftime("%Y-%m-%d %H:%M:%S"),
            "params": [
                {"channel": 1, "type": "temperature", "value": celsius},
                {"channel": 2, "type": "soil_moisture", "value": -kpa},
            ],
        }
        for number, (probe, celsius, kpa) in enumerate(_values_at(demo, row))
    ]
    receive_from_gateway(store, json.dumps({"measurements": entries}).encode())


def _add_needle_results(demo: Demo, store: Store, start_ms: int, end_ms: int) -> None:
    """In the baseline's backfill: a needle would pierce the foil."""
    truth, random = demo.campaign.truth, np.random.default_rng(SEED)
    for time_ms in range(start_ms + 10 * DAY_MS, end_ms, NEEDLE_EVERY_DAYS * DAY_MS):
        hour = (time_ms - truth.sky.hours_ms[0]) // HOUR_MS
        conductivity = random.lognormal(0, NEEDLE_SD) / truth.resistivity["baseline", "backfill"][hour]
        result = Result(conductivity, "meter", 0.0, NEEDLE_SD, (), None)
        keep(demo.site, store, None, f"simulated {time_ms}", time_ms, result, Place("baseline", "backfill"))
