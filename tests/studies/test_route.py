"""Routes of several sections, in a case and on a site."""

from dataclasses import replace

import numpy as np
import pytest

from cablebed.config.route import SiteRouteSection
from cablebed.config.toml_file import validate
from cablebed.errors import InputError
from cablebed.models.cable.steady import rate
from cablebed.models.cable.types import Backfill, Drying, DryOut, Ground
from tests.support.rating import CASES, edited_case, installation, rate_case, rate_json

TRENCH = installation("backfill")
RISER = {"orientation": "vertical", "height_m": 3}


def site_section(**keys):
    return validate({"name": "far end", **keys}, SiteRouteSection, "site.toml").build(
        TRENCH.cable, TRENCH.circuit
    )


def test_the_lowest_section_is_the_rating(cli):
    result = rate_json(cli, "route")
    ratings = {section["name"]: section["rating_a"] for section in result["sections"]}
    assert list(ratings) == ["main", "river crossing", "beside the heating main", "riser"]
    assert result["rating_a"] == ratings[result["limiting_section"]] == min(ratings.values())
    assert result["limiting_section"] in cli("rate", CASES / "route.toml").out.splitlines()[0]


def test_a_section_rates_as_the_same_case_written_alone(cli):
    alone = edited_case(
        "backfill",
        backfill=None,
        circuit={"formation": "trefoil", "spacing_m": None, "depth_m": 22},
        ground={"temperature_c": 10},
        duct={"outer_diameter_mm": 200, "inner_diameter_mm": 163.6, "filling": "bentonite"},
    )
    assert rate_json(cli, "route", "--section", "river crossing")["rating_a"] == rate_case(alone)["rating_a"]


def test_a_sunlit_riser_limits_szultkas_line():
    riser = {"name": "riser", "air": RISER | {"temperature_c": 25, "sun": {"elevation_deg": 45}}}
    result = rate_case(edited_case("yky-flat", sections=[riser]))
    assert result["limiting_section"] == "riser"
    assert result["rating_a"] == pytest.approx(95.5, rel=0.15)


def test_a_line_in_air_may_have_a_buried_section():
    trench = {"name": "trench", "depth_m": 0.7, "ground": {"temperature_c": 20, "thermal_resistivity": 1.0}}
    buried = rate_case(edited_case("riser", sections=[trench]))["sections"][1]
    assert buried["rating_a"] == rate_case(edited_case("yky-flat"))["rating_a"]


def test_a_live_section_follows_the_sites_ground():
    fill = {"width_m": 0.6, "height_m": 0.3, "depth_m": 1.5, "thermal_resistivity": 0.7}
    ours = site_section(depth_m=1.5, backfill=fill).live_rating_a(
        np.array([5.0, 18.0]), 1.4, DryOut(9, 2.5, 20, 45)
    )
    deeper = replace(TRENCH.circuit, depth_m=1.5)
    case = replace(TRENCH, circuit=deeper, backfill=Backfill(**fill), drying=Drying(45, 2.5))
    assert ours == pytest.approx(
        [rate(replace(case, ground=Ground(c, 1.4))).current_a for c in (5, 18)], rel=0.005
    )


def test_a_live_section_keeps_the_ground_that_it_was_given():
    section = site_section(depth_m=22, ground={"temperature_c": 10, "thermal_resistivity": 0.8})
    deep = replace(TRENCH, circuit=replace(TRENCH.circuit, depth_m=22), backfill=None, ground=Ground(10, 0.8))
    ours = section.live_rating_a(np.array([[0.0], [25.0]]), np.array([0.5, 1.0, 3.0]), None)
    assert ours == pytest.approx(np.full((2, 3), rate(deep).current_a), rel=0.005)


def test_a_sites_riser_takes_no_weather_of_its_own():
    assert site_section(air=RISER).run.exposure.height_m == 3
    with pytest.raises(InputError, match="comes from its station"):
        site_section(air=RISER | {"temperature_c": 25})
