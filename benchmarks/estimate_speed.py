"""A campaign's estimates beside its import, and what ten times the probes or the history cost."""

import re
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import requests

from benchmarks.import_speed import CAMPAIGN_DAYS, EXAMPLE_SITE, write_campaign
from benchmarks.processes import (
    OURS,
    RELEASE,
    Cost,
    in_turns,
    parse_options,
    print_figures,
    print_heading,
    print_times,
    run,
)
from cablebed.config.site import load_site
from cablebed.estimator.block import STRIDE_MS
from cablebed.estimator.extent import last_reading_ms
from cablebed.estimator.run import catch_up, is_up_to_date
from cablebed.quantities import Reading
from cablebed.store.database import open_store
from cablebed.store.readings import add_readings
from cablebed.times import LATEST_MS, MINUTE_MS
from tests.support.services import Daemon, wait_until

# Both histories end at the same instant, and so equally far into a block.
LONG_DAYS = 10 * CAMPAIGN_DAYS
CAMPAIGN_ROUNDS, UPDATE_ROUNDS, WARM_ROUNDS = 4, 3, 9


def new_campaign(folder: Path, days: int = CAMPAIGN_DAYS, copies: int = 1) -> Path:
    """A site file, with `campaign.csv` beside it. Copies of a probe lie a few millimetres further out."""

    def copied(probe: re.Match[str]) -> str:
        name, before, x_m, after = probe.groups()
        return "\n".join(
            f"{name}_{n} = {before}x_m = {float(x_m) + 0.004 * n:.3f}{after} }}" for n in range(copies)
        )

    folder.mkdir()
    site_path, text = folder / "site.toml", EXAMPLE_SITE.read_text(encoding="utf-8")
    probe_line = r"(?m)^(\w+) = (\{ stand = .*)x_m = ([\d.]+)(, depth_m = [\d.]+).*$"
    site_path.write_text(re.sub(probe_line, copied, text), encoding="utf-8")
    # The long history must end before today.
    write_campaign(folder / "campaign.csv", list(load_site(site_path).probes), days, days - CAMPAIGN_DAYS)
    return site_path


def import_afresh(site_path: Path, program: Path = OURS) -> Cost:
    shutil.rmtree(site_path.with_name("data"), ignore_errors=True)
    return run(program, "import", "--site", site_path, site_path.with_name("campaign.csv"))


def estimate(site_path: Path) -> Cost:
    return run(OURS, "estimate", "--site", site_path)


def add_a_minute(site_path: Path, late_ms: int = 0) -> None:
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        time_ms = (last_reading_ms(site, store, LATEST_MS) or 0) + MINUTE_MS - late_ms
        add_readings(store, [Reading(probe, "tension", time_ms, 30.0) for probe in site.probes], "benchmark")


def update(site_path: Path) -> Cost:
    add_a_minute(site_path)
    return estimate(site_path)


def warm_update_ms(site_path: Path) -> float:
    """As in the daemon, where no start-up hides a cost that grows."""
    add_a_minute(site_path)
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        return timed_ms(partial(catch_up, site, store))


def timed_ms(work: Callable[[], object]) -> float:
    started_s = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - started_s)


def medians(*jobs: Callable[[], float]) -> list[float]:
    rounds = [[job() for job in jobs] for _ in range(WARM_ROUNDS)]
    return [statistics.median(each) for each in zip(*rounds, strict=True)]


def serve(site_path: Path) -> tuple[float, list[float], list[float]]:
    """The daemon's peak in MB after an update, a report, the page and a late reading.

    Then the ms of a year's history and a week's: at the first request, and as the page renews them.
    """

    def get(path: str) -> None:
        requests.get(f"{daemon.url}/api/{path}", timeout=60).raise_for_status()

    site = load_site(site_path)
    add_a_minute(site_path)
    with Daemon(site_path) as daemon:
        wait_until(lambda: any(site_path.parent.glob("data/reports/*.csv")))
        get("status")
        get("history?to=2020-01-01&days=1")  # loads what any first request must
        year, week = (partial(timed_ms, partial(get, f"history?days={days}")) for days in (365, 7))
        first_ms, page_ms = [week(), year()][::-1], medians(year, week)
        get("history")
        add_a_minute(site_path, late_ms=2 * STRIDE_MS)
        with open_store(site.data_dir) as store:
            wait_until(lambda: is_up_to_date(site, store))
        status = Path(f"/proc/{daemon.process.pid}/status").read_text(encoding="utf-8")
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6, first_ms, page_ms


def more_probes(usual: Path, estimated: Cost) -> None:
    many = new_campaign(usual.parent.with_name("many"), copies=10)
    many_imported, imported = in_turns([partial(import_afresh, each) for each in (many, usual)], 2)
    estimate(usual)
    many_estimated = run(OURS, "estimate", "--site", many, watch_memory=True)
    print_times("180 probes beside 18: the import", many_imported, imported, "at most 12")
    print_times("  the estimates", many_estimated, estimated, "at most 12")
    peak_mb = max(many_imported.peak_mb, many_estimated.peak_mb)
    print_figures("  peak memory with the helpers, beside its target", peak_mb, 600, "MB", "under 600 MB")
    shutil.rmtree(many.parent)


def long_history(folder: Path) -> Path:
    long = new_campaign(folder, LONG_DAYS)
    import_afresh(long)
    estimate(long)
    return long


def more_history(usual: Path, long: Path) -> None:
    updates = in_turns([partial(update, each) for each in (long, usual)], UPDATE_ROUNDS)
    print_times(f"a live update after {LONG_DAYS} days beside {CAMPAIGN_DAYS}", *updates, "at most 1.2")
    warm_ms = medians(*(partial(warm_update_ms, each) for each in (long, usual)))
    print_figures("  within a running process", *warm_ms, "ms", "at most 1.2")
    peak_mb, first_ms, page_ms = serve(long)
    print_figures("  the daemon's peak memory, beside its target", peak_mb, 300, "MB", "under 300 MB")
    print_figures("the page's history for a year beside a week", *page_ms, "ms", "at most 3")
    print_figures("  the first request of each", *first_ms, "ms", "")


def main() -> None:
    released, parts = parse_options(__doc__, ["campaign", "probes", "history"])
    print_heading(f"{CAMPAIGN_DAYS} days × 18 probes × 10 min")
    with tempfile.TemporaryDirectory() as folder:
        usual = new_campaign(Path(folder, "usual"))
        jobs = [partial(import_afresh, usual, each) for each in (released, OURS)]
        before, imported, estimated = in_turns([*jobs, partial(estimate, usual)], CAMPAIGN_ROUNDS)
        print_times(f"import beside {RELEASE}'s", imported, before, "at most 1")
        print_times("hourly estimates beside the import", estimated, imported, "at most 2")
        if "probes" in parts:
            more_probes(usual, estimated)
        if "history" in parts:
            more_history(usual, long_history(Path(folder, "long")))


if __name__ == "__main__":
    main()
