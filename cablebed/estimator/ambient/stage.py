"""The ambient stage: what the ground's model, taught by the good temperatures, says of the cable's depth."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from cablebed.config.site import Site
from cablebed.estimator.ambient.choice import ChoiceState, Modelled, choose_ambient
from cablebed.estimator.ambient.results import Ambient, Forecast, HeatFlow
from cablebed.estimator.ambient.weather import WeatherHours, WeatherState, ground_model, weather_hours
from cablebed.estimator.ground.dynamics import THERMAL_COUNT
from cablebed.estimator.ground.filter import FilterState, GroundFilter
from cablebed.estimator.ground.model import UNRECORDED, SiteModel, site_model
from cablebed.estimator.health.temperature.check import Temperatures
from cablebed.estimator.heat import Heat
from cablebed.estimator.inputs import Inputs
from cablebed.models.route import BuriedSection
from cablebed.models.units import Array, BoolArray
from cablebed.records import Calibration
from cablebed.times import HOUR_MS

# Chosen: less heat than this leaves the probes too alike to say anything about resistivity.
MIN_HEAT_W_PER_M = 0.5
# Tuned on simulated campaigns: unrecorded heat is reported from this share of the full power.
UNRECORDED_SHARE = 0.25
# Chosen: a climate is called foreign once that adds this much to the weather model's error.
FOREIGN_SD_K = 0.5
# Chosen: most of the next week's ambient is already on its way down, and changes little within a step.
FORECAST_H, FORECAST_STEP_H = 7 * 24, 6


@dataclass(frozen=True)
class AmbientModel:
    site: Site
    ground: SiteModel
    route_rows: dict[float, Array]  # by the depth of each buried section: its temperature less the cable's
    calibration_id: str | None


@dataclass
class AmbientState:
    ground: FilterState = field(default_factory=FilterState)
    weather: WeatherState = field(default_factory=WeatherState)
    choice: ChoiceState = field(default_factory=ChoiceState)
    had_probes: bool = False


class Ground(NamedTuple):
    """The model at a block's start, with the block's weather. Probe health takes it through the block."""

    filter: GroundFilter
    weather: WeatherHours
    end_ms: int


def ambient_model(
    site: Site,
    resistivity: Array,
    fixed: BoolArray,
    diffusivity_m2_per_s: float,
    calibration: Calibration | None,
) -> AmbientModel:
    """From the ground as it usually is. `resistivity` and `fixed` are (stands, 2), backfill first."""
    climate = ground_model(calibration, site.site.latitude)
    if calibration is None:
        # The default ground and the site's material are equally good guesses, until the probes tell.
        guess = (climate.diffusivity_m2_per_s * diffusivity_m2_per_s) ** 0.5
        climate = replace(climate, diffusivity_m2_per_s=guess)
    ground = site_model(site, climate, resistivity, fixed, diffusivity_m2_per_s)
    depths_m = {each.installation.circuit.depth_m for each in site.route() if isinstance(each, BuriedSection)}
    rows = {each: ground.dynamics.rows(np.array([each]))[0] - ground.cable_row for each in depths_m}
    return AmbientModel(site, ground, rows, calibration.id if calibration else None)


def ground_at_start(model: AmbientModel, inputs: Inputs, heat: Heat, state: AmbientState) -> Ground:
    hours_ms = inputs.block.hours_ms
    weather = weather_hours(model.ground.ground, inputs.weather.air_c, hours_ms, state.weather)
    ground = GroundFilter(model.ground, hours_ms / HOUR_MS, weather.air, heat.lags, state.ground)
    return Ground(ground, weather, inputs.block.end_ms)


def estimate_ambient(
    model: AmbientModel,
    ground: Ground,
    heat: Heat,
    temperatures: Temperatures,
    state: AmbientState,
    *,
    look_ahead: bool,
) -> Ambient:
    thermal = ground.filter.means[:, :THERMAL_COUNT]
    heated = heat.lags[1:] @ model.ground.field.local > MIN_HEAT_W_PER_M
    modelled = Modelled(
        thermal @ model.ground.cable_row,
        ground.filter.cable_variance,
        thermal @ model.ground.cable_gradient_row,
        heated,
    )
    chosen = choose_ambient(model.site, modelled, temperatures, ground.weather, state.choice)
    from_probes = chosen.source == "probes"
    had_probes = np.logical_or.accumulate(from_probes) | state.had_probes
    state.had_probes = bool(had_probes[-1])
    return Ambient(
        *chosen,
        lost=had_probes & ~from_probes,
        shift_k={depth_m: np.nan_to_num(thermal @ row) for depth_m, row in model.route_rows.items()},
        air_c=ground.weather.air_c,
        weather_fresh=ground.weather.fresh,
        foreign_climate=(chosen.source == "weather") & (ground.weather.foreign_sd_k > FOREIGN_SD_K),
        heat_flow=_heat_flow(ground.filter, heated),
        forecast=_forecast(ground.filter, ground.end_ms) if look_ahead else None,
        calibration_id=model.calibration_id,
    )


def _heat_flow(ground: GroundFilter, heated: BoolArray) -> HeatFlow:
    """The resistivities with the prior's pull taken out again, since the tension's opinion holds that."""
    model = ground.model
    columns = np.stack([model.backfill, model.native], axis=-1)
    prior, prior_variance = model.mean[columns], model.covariance.diagonal()[columns]
    resting = np.isnan(ground.cable_variance)[:, np.newaxis, np.newaxis]
    means = np.where(resting, prior, ground.means[:, columns])
    variances = np.where(resting, prior_variance, ground.variances[:, columns])
    precision = np.maximum(1 / variances - 1 / prior_variance, 1e-12)
    return HeatFlow(
        (means / variances - prior / prior_variance) / precision,
        precision**-0.5,
        heated=heated,
        unrecorded_heat=np.abs(ground.means[:, UNRECORDED]) > UNRECORDED_SHARE * model.full_power_w_per_m,
        full_power_w_per_m=model.full_power_w_per_m,
    )


def _forecast(ground: GroundFilter, now_ms: int) -> Forecast:
    """Its times lie on a fixed grid, so that each forecast overwrites the last."""
    step_ms = FORECAST_STEP_H * HOUR_MS
    times_ms = np.arange(now_ms // step_ms + 1, -(-(now_ms + FORECAST_H * HOUR_MS) // step_ms) + 1) * step_ms
    ahead_h = (times_ms - now_ms) // HOUR_MS
    change_k, sd_k = ground.outlook(int(ahead_h[-1]))
    return Forecast(times_ms, ahead_h.astype(np.float64), change_k[ahead_h], sd_k[ahead_h])
