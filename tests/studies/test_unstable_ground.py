"""The default trench, in which backfill and drying give one current three steady states."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import cablebed
from cablebed.config.toml_file import read_toml
from cablebed.estimator.rating.conductor import advance
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.steady import rate
from cablebed.models.cable.types import Drying, DryOut
from cablebed.models.emergency_terms import usual_terms
from cablebed.models.field.ground import GroundField
from cablebed.models.transient.heating import Resistances
from cablebed.models.transient.network import network_of
from cablebed.models.transient.simulation import Load, simulate
from tests.support.rating import finite_element_rise
from tests.support.shared import ROOT

FAULTS = ROOT / "tests" / "studies" / "faults"
CASE = FAULTS / "trench-drying.toml"
TRENCH = cablebed.load_case(CASE).tables.installation()


def held(hours, current_a, rows=1):
    times = pd.Timestamp("2026-01-01", tz="UTC") + pd.to_timedelta(np.linspace(0, hours, rows + 1), "h")
    return pd.DataFrame({"time": times.round("s"), "current_a": current_a, "ambient_c": 8.2})


def warns(warnings):
    return sum("thermally unstable" in text for text in warnings)


def test_finite_elements_have_the_same_fold():
    currents_a = []
    for heat_w in (42.5, 44.5):
        heats_w = np.full(3, heat_w)
        ground = TRENCH.backfill, (0.56, 1.675, 41.8), (0.675, 3.9, 26.8)
        rise_k = finite_element_rise(TRENCH.line.axes_m, 0.0375, heats_w, *ground)[1]
        assert GroundField(TRENCH).solve(heats_w).rise_k[1] == pytest.approx(rise_k, abs=0.5)
        # 630 mm² of copper with its skin effect, inside 0.484 K·m/W.
        direct_ohm_per_m = 28.3e-6 * (1 + 0.00393 * (8.2 + rise_k + 0.484 * heat_w - 20))
        x4 = (8 * np.pi * 50e-7 / direct_ohm_per_m) ** 2
        currents_a.append(np.sqrt(heat_w / direct_ohm_per_m / (1 + x4 / (192 + 0.8 * x4))))
    assert currents_a[1] < 0.998 * currents_a[0], "more heat should take less current"


def test_every_study_gives_one_rating_below_the_fold_and_says_so():
    rated, figures = cablebed.rate(CASE), cablebed.emergency(CASE, preload_a=900)
    swept = cablebed.sweep(CASE, {"circuit.depth_m": [1.0]})
    assert 1057 < rated.rating_a <= 1060
    assert figures.rating_a == swept["rating_a"][0] == rated.rating_a
    simulated = cablebed.simulate(CASE, held(1, 0))
    for warnings in (rated.warnings, figures.warnings, swept.attrs["warnings"], simulated.attrs["warnings"]):
        assert warns(warnings) == 1


def test_the_rating_never_falls_as_the_limit_rises():
    limits_c = [60, 70, 80, 90, 100, 120]
    cases = [replace(TRENCH, cable=replace(TRENCH.cable, max_conductor_c=each)) for each in limits_c]
    ratings_a = np.array([rate(case).current_a for case in cases])
    assert (np.diff(ratings_a) > -1e-3).all()
    assert ratings_a[-1] > ratings_a[3] > ratings_a[0]


@pytest.mark.parametrize(("current_a", "hot"), [(1059, False), (1062, True)])
def test_a_given_current_and_a_preload_take_the_same_steady_state(current_a, hot):
    conductor_c = cablebed.rate(CASE, current_a=current_a).conductor_c
    assert (conductor_c > 90) == hot
    figures = cablebed.emergency(CASE, preload_a=current_a, durations_min=15)
    assert figures.conductor_c == pytest.approx(conductor_c, abs=0.5)
    assert figures.time_to_limit_h == (0 if hot else None)


def test_at_the_rating_an_overheated_cable_comes_back_under_its_limit():
    load = held(1e6, cablebed.rate(CASE).rating_a)
    assert cablebed.simulate(CASE, load, 1200)["conductor_c"].iloc[-1] < 90


@pytest.mark.parametrize("preload_a", [600, 900])
def test_long_emergencies_end_at_their_limits_whatever_the_rows(preload_a):
    ratings = cablebed.emergency(CASE, preload_a=preload_a, durations_min=[1440, 6000]).emergency_ratings
    assert ratings[3].rating_a > ratings[1].rating_a
    for each in ratings:
        for rows in (1, 100):
            end_c = cablebed.simulate(CASE, held(each.duration_h, each.rating_a, rows), preload_a)[
                "conductor_c"
            ]
            assert each.limit_c - 0.5 < end_c.iloc[-1] < each.limit_c + 0.2


def test_a_load_file_s_ground_may_be_the_unstable_one():
    tables = read_toml(CASE)
    tables["ground"]["thermal_resistivity"] = 2.0
    assert not warns(cablebed.rate(tables).warnings)
    load = held(2, 500, 2).assign(native_resistivity=[2.0, 1.0, 0.675])
    figures = cablebed.emergency(tables, load, 500, durations_min=15)
    assert warns(figures.warnings)
    assert figures.rating_a == pytest.approx(cablebed.rate(CASE).rating_a, rel=0.003)


def test_the_live_table_agrees_and_says_so():
    surface, ground = rating_surface(TRENCH), (8.2, 0.56, np.array([0.675, 2.0]), DryOut(1.675, 3.9, 50, 35))
    assert 0.997 < surface.rating_a(*ground)[0] / cablebed.rate(CASE).rating_a <= 1
    assert surface.ratings(*ground, watched=True).unstable.tolist() == [True, False]


def test_the_live_conductor_takes_critical_temperatures_by_the_hour():
    critical_c = np.array([[24.0, 50.0], [30.0, 35.0]])  # the backfill's, then the soil's
    terms, hours = usual_terms(TRENCH.cable), np.array([[900.0], [8.2], [0.56], [0.675]]).repeat(2, axis=1)
    first = advance(TRENCH, terms, None, *hours, *critical_c)[0]
    early = replace(TRENCH, drying=Drying(30, 3.9, 24, 1.675))
    expected = advance(early, terms, None, *hours)[0]
    assert first.temperature_c[0] == pytest.approx(expected.temperature_c[0], abs=0.2)
    assert first.emergency_a[:, 0] == pytest.approx(expected.emergency_a[:, 0], rel=0.003)
    assert first.temperature_c[1] < expected.temperature_c[1] - 1


def test_with_the_standard_s_fixed_resistance_the_cyclic_factor_is_that_of_iec_60853_3():
    case = cablebed.load_case(FAULTS / "iec60853-3.toml").tables.installation()
    current_a = pd.read_csv(FAULTS / "iec60853-cycle.csv")["current_a"].to_numpy()[-25:]
    load = Load(3600.0 * np.arange(25), current_a, np.full(25, 20.0))
    following = simulate(case, load).cyclic_factor()
    network = network_of(case)
    at_limit = network.conductor_losses.at(np.array([85.0]))
    network.conductor_losses = Resistances(np.array([at_limit, [0.0]]))
    try:
        fixed = simulate(case, load).cyclic_factor()
    finally:
        network_of.cache_clear()
    assert fixed == pytest.approx(1.27, abs=0.005)
    assert fixed < following < 1.02 * fixed
