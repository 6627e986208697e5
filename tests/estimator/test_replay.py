"""Live equals replay, whatever the order in which data arrives."""

import csv
import io

import numpy as np
import pytest

from cablebed.config.site import load_site
from cablebed.estimator import itinerary
from cablebed.estimator.block import BLOCK_MS, STRIDE_MS
from cablebed.estimator.run import catch_up, is_up_to_date
from cablebed.quantities import Reading
from cablebed.store.database import open_store
from cablebed.store.readings import add_readings
from cablebed.store.series import read_series
from cablebed.store.weather import Origin, WeatherValue, add_weather
from tests.support.closed_form import BURIED_MS, HOUR_MS, campaign, columns, edit, estimate

DAY_MS = 24 * HOUR_MS


@pytest.fixture
def data(site_path):
    data = campaign(site_path, 15, offset_sd_k=0.1)
    data.series["G3", "temperature"][200:] += 4
    data.series["B1", "tension"][90] = 255
    data.silence("tension", slice(150, 190))
    return data


def daily_air(days, value=15.0):
    return [
        WeatherValue(BURIED_MS + day * DAY_MS, "12155", "air_temperature", value + day % 3, 86400)
        for day in days
    ]


def assert_same(first, second, hours=slice(None)):
    assert first.keys() >= second.keys()
    for name, values in second.items():
        np.testing.assert_array_equal(first[name][hours], values, err_msg=name)


def test_arrival_in_any_order_gives_the_replays_numbers_and_flags(site_path, data):
    flags = {}

    def finish(site, store):
        add_weather(store, daily_air(range(-20, 15)), Origin.ARCHIVE)
        catch_up(site, store)
        flags[site.data_dir] = [read_series(store, *key).flags.tolist() for key in data.series]

    replay = estimate(site_path, data, finish)
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        for start in np.random.default_rng(1).permutation(np.arange(0, 360, 60)):
            data.store_in(store, slice(start, start + 60))
            catch_up(site, store)
        finish(site, store)
        for stand in site.stands:
            assert_same(columns(store, stand=stand), replay[stand])
    first, second = flags.values()
    assert first == second


def test_what_was_said_live_is_what_a_replay_says(site_path, data):
    replay = estimate(site_path, data)["baseline"]
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        for stop in (1, 2, 143, 144, 145, 203, 204):
            data.store_in(store, slice(stop))
            hours = catch_up(site, store, clock_ms=int(data.times_ms[stop - 1]))
            live = columns(store, stand="baseline")
            assert hours <= 168 + 1
            assert live["basis"].tolist() == replay["basis"][:stop].tolist()
            for name in ("rating_a", "rating_low_a", "ambient_c", "conductor_c", "emergency_6h_90c_a"):
                assert live[name] == pytest.approx(replay[name][:stop], abs=2e-4)


def test_weeks_taken_in_strides_are_those_taken_one_by_one(site_path, tmp_path, monkeypatch):
    data, site = campaign(site_path, 44, offset_sd_k=0.1), load_site(site_path)
    data.series["G3", "temperature"][200:700] += 4
    data.silence("tension", slice(450, 560))

    def stored(name, stops):
        with open_store(tmp_path / name) as store:
            for stop in stops:
                data.store_in(store, slice(stop))
                catch_up(site, store, clock_ms=int(data.times_ms[stop - 1]))
            tables = ("checkpoint", "flag_period")
            rows = [store.execute(f"SELECT * FROM {table} ORDER BY 1, 2").fetchall() for table in tables]
            return columns(store, stand="baseline"), *rows

    replay, checkpoints, flags = stored("replay", [1056])
    assert STRIDE_MS in np.diff([time_ms for time_ms, _ in checkpoints])
    assert len(flags) > 2
    live, *live_rows = stored("live", [*range(170, 1056, 170), 1056])
    assert_same(live, replay)
    assert live_rows == [checkpoints, flags]

    monkeypatch.setattr(itinerary, "_MOST_PROBES_IN_A_STRIDE", 0)
    weekly, weekly_checkpoints, weekly_flags = stored("weekly", [1056])
    assert set(np.diff([time_ms for time_ms, _ in weekly_checkpoints])) == {BLOCK_MS}
    assert weekly_flags == flags
    for name, values in replay.items():
        assert weekly[name].tolist() == pytest.approx(values.tolist(), abs=2e-4, nan_ok=True), name


def test_weather_from_the_future_changes_nothing(site_path):
    data = campaign(site_path, 6)
    data.silence("temperature")

    def with_later_days(value):
        weather = daily_air(range(-30, 4)) + daily_air(range(4, 9), value)
        return estimate(site_path, data, lambda _, store: add_weather(store, weather, Origin.ARCHIVE))["foil"]

    mild, hot = with_later_days(15.0), with_later_days(35.0)
    first_differing = np.flatnonzero(mild["air_temperature_c"] != hot["air_temperature_c"])[0]
    assert mild["time_ms"][first_differing] == BURIED_MS + 4 * DAY_MS
    assert_same(
        mild, {name: values[:first_differing] for name, values in hot.items()}, slice(first_differing)
    )
    assert hot["ambient_c"][-1] > mild["ambient_c"][-1] + 0.5
    assert mild["basis"][0].startswith("ambient:weather")


def test_only_relevant_changes_cost_work(site_path):
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        campaign(site_path, 2).store_in(store)
        assert not is_up_to_date(site, store)
        assert catch_up(site, store) == 48
        add_readings(
            store, [Reading("stranger", "tension", BURIED_MS, 1), Reading("G1", "tension", 0, 1)], "test"
        )
        assert catch_up(load_site(edit(site_path, ("port = 8750", "port = 1"))), store) == 0
        before = columns(store, stand="baseline")["rating_a"]
        assert (
            catch_up(
                load_site(
                    edit(
                        site_path,
                        ("-630", "-800"),
                        ("stands.foil", "stands.wrapped"),
                        ('"foil"', '"wrapped"'),
                    )
                ),
                store,
            )
            == 48
        )
        assert (columns(store, stand="baseline")["rating_a"] > before + 50).all()
        assert len(columns(store, stand="foil")["time_ms"]) == 0


def test_an_interrupted_estimate_resumes(site_path, data):
    def interrupt(share):
        if share > 0.7:
            raise KeyboardInterrupt

    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        data.store_in(store)
        with pytest.raises(KeyboardInterrupt):
            catch_up(site, store, interrupt)
        assert catch_up(site, store) < 168
        assert_same(columns(store, stand="foil"), estimate(site_path, data)["foil"])


def test_a_silent_site_keeps_being_rated_until_it_is_abandoned(site_path):
    site = load_site(site_path)
    with open_store(site.data_dir) as store:
        campaign(site_path, 1).store_in(store)
        catch_up(site, store, clock_ms=BURIED_MS + 3 * DAY_MS + 5)
        hours, ahead = columns(store, stand="foil"), columns(store, "outlook", stand="foil")
        assert hours["time_ms"][-1] == BURIED_MS + 3 * DAY_MS
        assert "native:stale" in hours["basis"][-1]
        assert (ahead["time_ms"][[0, -1]] - hours["time_ms"][-1]).tolist() == [6 * HOUR_MS, 7 * DAY_MS]
        assert ahead["rating_a"][0] == pytest.approx(hours["rating_a"][-1], abs=1)
        catch_up(site, store, clock_ms=BURIED_MS + 90 * DAY_MS)
        assert columns(store, stand="foil")["time_ms"][-1] == BURIED_MS + DAY_MS


def test_a_period_gives_the_same_rows_as_the_whole(cli, site_path, data):
    with open_store(load_site(site_path).data_dir) as store:
        data.store_in(store)
    period = ("--from", "2021-08-08T00:00:00Z", "--to", "2021-08-09T00:00:00Z")
    assert cli("estimate", "--site", site_path, *period).code == 0
    part = cli("export", "ratings", "--site", site_path)
    assert "cablebed estimate" in part.err
    cli("estimate", "--site", site_path)
    rows, whole = (
        list(csv.DictReader(io.StringIO(each.out)))
        for each in (part, cli("export", "ratings", "--site", site_path, *period))
    )
    assert len(rows) == 2 * 25
    assert [row["rating_low_a"] for row in rows] == [row["rating_low_a"] for row in whole]
