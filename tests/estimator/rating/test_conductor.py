from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from cablebed.estimator.columns import conductor_columns
from cablebed.estimator.losses import equivalent_current_a, heat_w_per_m
from cablebed.estimator.rating import conductor
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.steady import rate, steady_state
from cablebed.models.cable.types import DryOut, Ground
from cablebed.models.emergency_terms import usual_terms
from cablebed.models.transient.simulation import simulate
from cablebed.store.packing import pack, unpack
from tests.support.transient import FLAT, INSTALLATIONS, TREFOIL, TRENCH, held


def campaign(hours=400):
    hour = np.arange(float(hours))
    current_a = 720 + 250 * np.sin(hour / 24 * 2 * np.pi) + 400 * (abs(hour - 200) < 15)
    current_a[(hour < 2) | (abs(hour - 230) < 20)] = np.nan
    return np.array([current_a, 12 + 3 * np.sin(hour / 90), 0.7 + 0.1 * np.sin(hour / 40), 1.3 + hour / 1500])


def constant(current_a, ambient_c=20.0, backfill=1.0, native=1.0):
    return np.array(np.broadcast_arrays(np.array(current_a, dtype=float), ambient_c, backfill, native))


def advance(case, state, *hours):
    found, state = conductor.advance(case, usual_terms(case.cable), state, *hours)
    columns = conductor_columns(usual_terms(case.cable), found)
    return {name: values for name, values in columns.items() if not name.startswith("preload")}, state


def column_names(case):
    return list(advance(case, None, *constant([100]))[0])


def in_blocks(case, hours, cuts):
    state, blocks = None, []
    for start, stop in pairwise([0, *cuts, hours.shape[1]]):
        columns, state = advance(case, state, *hours[:, start:stop])
        state = unpack(conductor.CableState, pack(state))
        blocks.append(np.array(list(columns.values())))
    return np.hstack(blocks)


@pytest.mark.parametrize("name", ["trench", "air ducts"])
def test_results_do_not_depend_on_where_blocks_are_cut(name):
    whole = in_blocks(INSTALLATIONS[name], campaign(), [])
    assert np.isfinite(whole).all()
    assert whole[1, -1] > 0
    cut = in_blocks(INSTALLATIONS[name], campaign(), [1, 2, 3, 100, 205, 215, 216, 240, 399])
    np.testing.assert_allclose(cut, whole, rtol=1e-6, atol=1e-5)


def test_the_columns_name_the_cable_s_own_limits():
    assert column_names(TREFOIL)[:4] == [
        "conductor_c",
        "hours_above_limit",
        "time_to_limit_h",
        "emergency_15min_90c_a",
    ]
    assert column_names(TREFOIL)[-1] == "emergency_100h_105c_a"
    assert column_names(INSTALLATIONS["low voltage"])[-1] == "emergency_100h_85c_a"


@pytest.mark.parametrize("name", ["trench", "sealed trench"])
def test_at_the_headline_rating_no_emergency_rating_to_the_limit_is_higher(name):
    case = INSTALLATIONS[name]
    today = replace(case, ground=Ground(8, 1.1), backfill=replace(case.backfill, thermal_resistivity=0.85))
    rating_a = float(rating_surface(case).rating_a(8, 0.85, 1.1, DryOut(1.675, 2.8, 50, 45)))
    assert rating_a == pytest.approx(rate(today).current_a, rel=3e-3)
    columns, _ = advance(case, None, *constant([rating_a] * 3, 8, 0.85, 1.1))
    assert columns["conductor_c"] == pytest.approx([89.5] * 3, abs=0.5)
    assert columns["emergency_100h_90c_a"] == pytest.approx([rating_a] * 3, rel=3e-3)


def test_a_live_emergency_rating_fed_back_reaches_its_limit():
    hours = campaign(150)
    columns, state = advance(TRENCH, None, *hours)
    after, _ = advance(TRENCH, state, *constant([columns["emergency_24h_105c_a"][-1]] * 24, *hours[1:, -1]))
    assert 104.3 < after["conductor_c"][-1] <= 105


def test_hours_above_the_limit_match_a_minute_by_minute_count():
    currents_a = [600] + [1300] * 10 + [300] * 10
    minutes = held(TREFOIL, *[(1 / 60, current_a) for current_a in currents_a for _ in range(60)])
    counted_h = (simulate(TREFOIL, minutes, preload_a=600).conductor_c > 90).sum() / 60
    assert counted_h > 5
    assert advance(TREFOIL, None, *constant(currents_a))[0]["hours_above_limit"][-1] == pytest.approx(
        counted_h, abs=0.25
    )


def test_unmeasured_hours_are_taken_at_the_rating():
    gap, _ = advance(TREFOIL, None, *constant([300] + [np.nan] * 30))
    rated, _ = advance(TREFOIL, None, *constant([300] + [821.776] * 30))
    assert gap["conductor_c"] == pytest.approx(rated["conductor_c"], abs=0.01)


def test_an_overload_goes_on_for_a_day_into_a_gap_but_is_not_counted():
    gap, _ = advance(TREFOIL, None, *constant([600, 1200] + [np.nan] * 30))
    known, _ = advance(TREFOIL, None, *constant([600] + [1200] * 25 + [821.776] * 6))
    assert gap["conductor_c"] == pytest.approx(known["conductor_c"], abs=0.01)
    assert gap["hours_above_limit"][-1] == 0 < known["hours_above_limit"][-1]


def test_drier_or_warmer_ground_never_raises_an_emergency_rating():
    def ratings_a(**ground):
        columns, _ = advance(TRENCH, None, *constant([500], **ground))
        return np.array([values[0] for name, values in columns.items() if name.startswith("emergency")])

    for name, values in {
        "ambient_c": (0, 20, 44, 60),
        "backfill": (0.6, 0.8, 1.6),
        "native": (0.5, 1.3, 2.7),
    }.items():
        assert (np.diff([ratings_a(**{name: value}) for value in values], axis=0) < 0).all()


def test_a_state_from_another_layout_is_not_used():
    _, state = advance(TREFOIL, None, *constant([700]))
    assert advance(FLAT, state, *constant([500]))[0] == advance(FLAT, None, *constant([500]))[0]


@pytest.mark.parametrize("name", ["trefoil", "flat, both ends", "air ducts", "three-core"])
def test_heat_is_that_of_the_steady_state(name):
    case = INSTALLATIONS[name]
    heat = heat_w_per_m(case, np.array([0, 450, np.nan]), np.full(3, 20.0))
    for row, current_a in enumerate([0, 450]):
        assert heat[row] == pytest.approx(steady_state(case, current_a).rated.heat_w_per_m, rel=2e-3)
    assert np.isnan(heat[2]).all()


def test_the_equivalent_current_gives_the_heater_s_power():
    none_a, heater_a = equivalent_current_a(FLAT, np.array([0, 11.43]))
    assert none_a == 0
    assert steady_state(FLAT, heater_a).rated.heat_w_per_m.mean() == pytest.approx(11.43, rel=1e-3)
