"""Passing over weeks without data gives what walking through them gives."""

import numpy as np
import pytest

from cablebed.config.site import load_site
from cablebed.estimator import itinerary, run, walk
from cablebed.estimator.write import write_block
from cablebed.ingest.needle.keeping import Place, keep
from cablebed.models.needle.result import Result
from cablebed.quantities import Reading
from cablebed.store.database import open_store
from cablebed.store.readings import add_readings
from cablebed.store.series import read_series
from cablebed.store.weather import Origin, WeatherValue, add_weather
from tests.support.closed_form import BURIED_MS, HOUR_MS, campaign, edit

DAY_MS = 24 * HOUR_MS


@pytest.fixture(autouse=True)
def no_ratings(monkeypatch):
    """That stage is slow, and rests in a gap anyway."""
    monkeypatch.setattr(walk, "_rate", lambda _: {})


def two_campaigns(site, site_path, store, gap_days):
    """With faults that outlast the first, and with rain, a needle and a switching between the two."""
    data = campaign(site_path, 8, offset_sd_k=0.1)
    data.series["G3", "temperature"][70:] += 4
    data.series["B3", "tension"][80:] += 60
    data.series["D3", "tension"][40:96:2] += 12
    data.set_tension(["G2", "D2", "G1F"], 2.0, slice(96, None))
    data.silence("tension", slice(96, 110), ["B2"])
    data.times_ms[96:] += gap_days * DAY_MS
    data.store_in(store)
    air = [(BURIED_MS + day * DAY_MS, "12155", "air_temperature", 31.0, 86400) for day in range(-20, 4)]
    rain = (BURIED_MS + 55 * DAY_MS, "12155", "precipitation", 30.0, 86400)
    add_weather(store, [WeatherValue(*each) for each in (*air, rain)], Origin.ARCHIVE)
    result = Result(0.5, "meter", 0.0, 0.05, (), None)
    keep(site, store, None, "test", BURIED_MS + 50 * DAY_MS, result, Place("baseline", "native"))
    return list(data.series)


# The ground's model is remembered, or forgotten just before the second campaign.
@pytest.mark.parametrize("gap_days", [60, 181])
def test_a_gap_passed_over_is_a_gap_walked(site_path, monkeypatch, tmp_path, gap_days):
    schedule = "schedule = [{ since = 2021-09-25T00:00:00Z, power_w_per_m = 9 }]\non_since ="
    site = load_site(edit(site_path, ("on_since =", schedule)))

    def flags_and_ground(name, *works):
        ground, flags = [], []

        def keep_ground(store, parts, *rest, **options):
            ((_, estimate, hours),) = parts
            survey = estimate.survey
            zones = [zone for stand in survey.grounds.values() for zone in stand.zones]
            hourly = [survey.heat.lags[1:], survey.ambient.draws_c, *(zone.cautious for zone in zones)]
            leaking = survey.grounds["foil"].foil_state == "leaking"
            ground.append(np.column_stack([estimate.health.block.hours_ms, leaking, *hourly])[hours])
            write_block(store, parts, *rest, **options)

        monkeypatch.setattr(walk, "write_block", keep_ground)
        with open_store(tmp_path / name) as store:
            keys = two_campaigns(site, site_path, store, gap_days)
            for work in works:
                work(site, store)
                flags.append([read_series(store, *key).flags.tolist() for key in keys])
        return flags, np.concatenate(ground)

    flags, ground = flags_and_ground("passed", run.catch_up_flags, run.catch_up)
    monkeypatch.setattr(itinerary, "is_in_gap", lambda *_, **__: False)
    (walked_flags,), walked_ground = flags_and_ground("walked", run.catch_up)
    assert flags[0] == flags[1] == walked_flags
    np.testing.assert_allclose(ground, walked_ground, atol=1e-7, rtol=0)


def test_a_stray_old_reading_costs_a_few_blocks_and_late_data_in_its_gap_is_rated(site_path):
    site, steps = load_site(site_path), []
    stray_ms, late_ms = BURIED_MS - 3650 * DAY_MS, BURIED_MS - 10 * DAY_MS
    with open_store(site.data_dir) as store:
        campaign(site_path, 1).store_in(store)
        add_readings(store, [Reading("G1", "temperature", stray_ms, 15.0)], "test")
        assert run.catch_up(site, store, steps.append) == 30 * 24 + 1 + 24
        assert len(steps) < 20
        add_readings(store, [Reading("G1", "temperature", late_ms, 15.0)], "test")
        assert run.catch_up(site, store) == 10 * 24 + 1 + 24
