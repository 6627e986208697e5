import json
import subprocess
import sys
import zipfile
from functools import partial

import numpy as np
import pytest
import requests

from benchmarks.campaigns import run_campaign
from cablebed.analysis.summary import summarise
from cablebed.analysis.summary_text import ratings_text
from cablebed.config.site import load_site
from cablebed.daemon import demo
from cablebed.estimator import run
from cablebed.simulator import heater
from cablebed.simulator.campaign import simulate
from cablebed.store.database import open_store
from cablebed.store.weather import weather_span
from cablebed.times import DAY_MS, HOUR_MS
from tests.support.closed_form import BURIED_MS, columns, edit, unit_rise_k
from tests.support.services import wait_until
from tests.support.shared import ROOT, shared_file


def test_the_simulators_heater_agrees_with_point_sources():
    places = [(0.0, 0.925), (0.45, 1.0), (0.0, 1.3)]
    layout, uniform = (
        heater.Layout([(-0.15, 1), (0, 1), (0.15, 1)], places, 2.0, 0.5),
        np.ones(heater.CELL_X_M.shape),
    )
    rises_k = heater.steady_rise_k(layout, uniform) * heater.step_shape(layout, uniform, 2e6 * uniform)
    for place, rise_k in zip(places, rises_k.T, strict=True):
        expected_k = unit_rise_k(heater.STEP_HOURS * 3600, *place, 0.5, (-0.15, 0, 0.15), 2.0, 5e-7)
        assert rise_k == pytest.approx(expected_k, abs=0.04 * expected_k[-1])


def test_the_trench_behaves_as_the_real_one_did(site_path):
    site = load_site(edit(site_path, ("11.43", str(demo.POWER_W_PER_M))))
    truth = simulate(site, demo.SEED, (BURIED_MS, BURIED_MS + 234 * DAY_MS), HOUR_MS, []).truth
    tension, warmth = (
        dict(zip(site.probes, each[-234 * 24 :: 24].T, strict=True))
        for each in (truth.tension_kpa, truth.temperature_c)
    )
    assert np.ptp(tension["G1F"]) == 0
    assert tension["G1"][0] < 10 < 60 < tension["G1"][60]
    assert tension["G1"][-1] < tension["G1"][120] / 2
    assert tension["G2F"][60] < tension["G2"][60]
    assert all(0.5 < np.abs(warmth[f"{side}1"] - warmth[f"{side}3"]).max() <= 3 for side in "GBD")
    assert np.abs(warmth["G1"] - warmth["G1F"]).max() <= 0.7


@pytest.mark.parametrize("seed", [1, 2])
def test_a_campaign_with_seven_failing_probes(seed):
    score = run_campaign(seed, days=120)
    assert np.sqrt(np.mean(score.ambient_errors_k**2)) < 0.4
    assert np.abs(score.ambient_errors_k).max() < 1.5
    assert sum(caught for *_, caught in score.faults) >= len(score.faults) - 1 >= 5
    assert score.false_flags.total() < 0.01 * score.good_readings
    assert max(score.below) <= 0.05
    assert not score.false_leak
    assert (score.leak_delay_days is not None and score.leak_delay_days <= 7) == bool(seed % 2)


def test_a_demo_that_is_thrown_away_prints_what_a_kept_one_does(tmp_path, monkeypatch):
    clock_ms = BURIED_MS + 100 * DAY_MS
    for module in (demo, run):
        monkeypatch.setattr(module, "now_ms", lambda: clock_ms)
    texts, hours = [], []
    for with_history in (True, False):
        site = demo.build_demo(tmp_path / str(with_history), days=20, with_history=with_history).site
        with open_store(site.data_dir) as store:
            texts.append(ratings_text(summarise(site, store)))
            hours.append(len(columns(store, stand="foil")["time_ms"]))
    assert "Measured difference" in texts[0]
    assert texts[1] == texts[0]
    assert hours[1] <= 168 < hours[0]


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "installed")
        packed = set(wheel.namelist())
    assert {
        path.relative_to(ROOT).as_posix() for path in ROOT.glob("cablebed/**/*.*") if path.suffix != ".pyc"
    } <= packed

    folder = tmp_path / "kept"
    command = [sys.executable, "-m", "cablebed", "demo", "--dir", folder]
    with subprocess.Popen(
        command, cwd=tmp_path / "installed", stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            printed = ""
            while "Live page" not in printed:
                printed += next(process.stdout)
            address = load_site(folder / "site.toml").http.address

            def live_status():
                try:
                    status = requests.get(f"{address}api/status", timeout=30).json()
                except requests.ConnectionError:
                    return None
                return status if status["data_age_s"] < 60 else None

            status = wait_until(live_status)
        finally:
            process.terminate()
    assert process.returncode == 0
    for words in ("(simulated)", "baseline", "Measured difference", address):
        assert words in printed
    assert "Instytut" not in printed
    failed = {
        each["probe"] for each in status["probes"] if each["state"] not in ("good", "off_scale", "frozen")
    }
    assert failed == {probe for probe, *_, last_day in demo.FAULTS if last_day is None}
    assert len(failed) == 7


def test_with_imgw_files_it_has_the_real_dates(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "build_demo", partial(demo.build_demo, days=10))
    for _ in range(2):
        outcome = cli(
            "demo", "--once", "--dir", tmp_path, "--imgw", shared_file("imgw/data/daily/2022_155_s.zip")
        )
        assert "2022-03-21" in outcome.out
    assert "Instytut" in outcome.out
    assert json.loads(cli("status", "--site", tmp_path / "site.toml", "--json").out)["conflicts"] == 0
    with open_store(tmp_path / "data") as store:
        assert weather_span(store, "12155", "precipitation")


def test_it_leaves_a_real_site_alone(cli, site_path):
    before = site_path.read_bytes()
    assert cli("demo", "--once", "--dir", site_path.parent).code == 2
    assert site_path.read_bytes() == before
