"""The live estimator's fast rating, against direct solves."""

from dataclasses import replace

import numpy as np
import pytest

from cablebed.errors import InputError
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.types import DryOut, Ground
from tests.support.rating import installation
from tests.support.rating_surface import GEOMETRIES, TRENCH, direct_a, grounds, with_drying


@pytest.mark.parametrize("name", GEOMETRIES)
def test_it_is_a_little_below_a_direct_solve(name):
    case, points = GEOMETRIES[name], grounds(20)[:, 10:16]
    surface = rating_surface(case)
    shares = with_drying(surface, points) / [direct_a(case, p, True) for p in points.T]
    assert shares.min() > 0.994
    assert shares.max() < 1.0005
    assert surface.rating_a(*points[:3]) == pytest.approx(
        [direct_a(case, p, False) for p in points.T], rel=0.003
    )


@pytest.mark.parametrize("name", ["trench", "sealed", "trefoil", "ducts, no backfill"])
def test_no_point_depends_on_the_others(name):
    surface, points = rating_surface(GEOMETRIES[name]), grounds(9000)
    together = with_drying(surface, points)
    assert np.array_equal(with_drying(surface, points[:, ::-7]), together[::-7])
    assert [with_drying(surface, point) for point in points.T[:40]] == together[:40].tolist()


@pytest.mark.parametrize("name", ["trench", "sealed", "up to the surface", "ducts, no backfill"])
def test_drier_or_warmer_ground_rates_no_higher(name):
    surface, points = rating_surface(GEOMETRIES[name]), grounds(2000)
    before = with_drying(surface, points)
    assert (before <= surface.rating_a(*points[:3])).all()
    for row, change in enumerate([0.1, 0.01, 0.01, 0.01, 0.01, -0.1, -0.1]):
        worse = points.copy()
        worse[row] += change
        assert (with_drying(surface, worse) - before).max() < 0.1


def test_equal_dry_and_moist_resistivities_never_dry():
    surface, (ambient_c, fill, soil, _, _, *critical_c) = rating_surface(TRENCH), grounds(500)
    never = surface.rating_a(ambient_c, fill, soil, DryOut(fill, soil, *critical_c))
    assert np.array_equal(never, surface.rating_a(ambient_c, fill, soil))


def test_no_room_gives_zero_and_only_a_missing_value_gives_nan():
    ambient_c = np.array([89.9, 90.0, 150.0, np.nan, 20.0])
    for dry_out in (None, DryOut(1.7, 2.5, np.inf, 50.0)):
        ratings = rating_surface(TRENCH).rating_a(ambient_c, 0.6, 1.0, dry_out)
        assert ratings[:3].tolist() == [0, 0, 0]
        assert np.isnan(ratings[3])
        assert ratings[4] > 900


def test_arguments_broadcast():
    surface = rating_surface(TRENCH)
    dry_out = DryOut(1.7, np.full((4, 1, 1), 2.5), 50.0, 50.0)
    assert surface.rating_a(np.zeros((2, 1)), np.ones(3), 1.0, dry_out).shape == (4, 2, 3)
    assert surface.rating_a(np.zeros(0), 1.0, 1.0, DryOut(2.0, 2.0, 50.0, 50.0)).shape == (0,)


def test_a_geometry_is_solved_once_whatever_its_ground():
    assert (
        rating_surface(GEOMETRIES["sealed"]).cables
        is rating_surface(replace(TRENCH, ground=Ground(5, 3))).cables
    )


def test_neighbouring_circuits_are_refused():
    with pytest.raises(InputError, match="heat sources"):
        rating_surface(installation("two-circuits"))
