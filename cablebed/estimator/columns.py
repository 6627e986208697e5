"""The stored name of each result. Exports, InfluxDB and dashboards read these, so none may change."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cablebed.config.site import Site
from cablebed.estimator.draws import Banded
from cablebed.estimator.pipeline import Estimate
from cablebed.estimator.rating.causes import Causes
from cablebed.estimator.rating.conductor import Conductor
from cablebed.estimator.rating.drying import StandDrying
from cablebed.estimator.rating.gain import Gain
from cablebed.estimator.rating.outlook import Outlook
from cablebed.estimator.rating.route import Line
from cablebed.estimator.rating.stage import StandRatings
from cablebed.estimator.resistivity.zones import ZoneEvidence, ZoneSummary
from cablebed.models.emergency_terms import Terms

Columns: TypeAlias = dict[str, NDArray[Any]]


def rating_columns(site: Site, estimate: Estimate, stand: str, rated: StandRatings) -> Columns:
    heat, ambient, ground = estimate.survey.heat, estimate.survey.ambient, estimate.survey.grounds[stand]
    columns: Columns = {
        **_with_band("rating", "_a", rated.rating_a),
        **_with_band("rating_moist", "_a", rated.rating_moist_a),
        "design_rating_a": rated.design_rating_a,
        "ambient_c": ambient.temperature_c,
        "ambient_sd_k": ambient.sd_k,
        "air_temperature_c": ambient.air_c,
        "heat_w_per_m": heat.power_w_per_m,
        **_zone_columns("backfill", ground.backfill_evidence or ground.native_evidence, rated.backfill),
        **_zone_columns("native", ground.native_evidence, rated.native),
        "basis": rated.basis,
        "calibration": np.full(len(rated.basis), ";".join(rated.calibration_ids) or "none"),
    }
    if ground.foil_state is not None:
        columns["foil_state"] = ground.foil_state
    if site.load:
        columns["current_a"] = heat.meter
    columns |= conductor_columns(site.emergency_terms, estimate.conductors[stand])
    columns |= _drying_columns(rated.drying)
    if rated.line:
        columns |= _line_columns(rated.line)
    columns |= {"measured": rated.measured.astype(float), **_cause_columns(rated.causes)}
    return columns


def conductor_columns(terms: Terms, conductor: Conductor) -> Columns:
    return {
        "conductor_c": conductor.temperature_c,
        "hours_above_limit": conductor.hours_above_limit,
        "time_to_limit_h": conductor.time_to_limit_h,
        **dict(zip(terms.names, conductor.emergency_a, strict=True)),
        "preload_a": conductor.preload_a,
        "preload_basis": conductor.preload_basis,
    }


def pair_columns(gain: Gain) -> Columns:
    return {
        **_with_band("difference", "_a", gain.difference_a),
        "difference_percent": gain.difference_percent,
        **_with_band("modelled_gain", "_a", gain.modelled_a),
        "modelled_gain_percent": gain.modelled_percent,
        "measured": gain.measured.astype(float),
        **_cause_columns(gain.causes),
    }


def gain_columns(gain: Gain) -> Columns:
    """The first pair again, under the names that it had before a site could have several."""
    return {
        **_with_band("gain", "_a", gain.modelled_a),
        **_with_band("gain_moist", "_a", gain.difference_a),
        "gain_percent": gain.modelled_percent,
        "measured": gain.measured.astype(float),
        "pair": np.full(len(gain.measured), gain.pair.name),
    }


def outlook_columns(outlook: Outlook) -> Columns:
    return {**_with_band("rating", "_a", outlook.rating_a), "ambient_c": outlook.ambient_c}


def _zone_columns(prefix: str, evidence: ZoneEvidence, zone: ZoneSummary) -> Columns:
    columns: Columns = {
        **_with_band("resistivity", "", zone.resistivity),
        "tension_kpa": evidence.moisture.tension_kpa,
        "water_content": zone.water_content,
        "heat_verdict": evidence.heat_verdict,
    }
    opinions = {"tension": zone.from_tension, "heat": evidence.heat, "needle": evidence.needle}
    for source, opinion in opinions.items():
        columns[f"resistivity_{source}"] = opinion.resistivity
        columns[f"resistivity_{source}_sd"] = opinion.resistivity * opinion.log_sd
    return {f"{prefix}_{name}": values for name, values in columns.items()}


def _drying_columns(drying: StandDrying) -> Columns:
    columns: Columns = {
        "drying_margin_k": drying.margin_k,
        "drying_current_a": drying.current_a,
        "dries_first": drying.first_zone,
    }
    for prefix, zone in (("backfill", drying.backfill), ("native", drying.native)):
        columns[f"{prefix}_drying_onset_c"] = zone.onset_c
        columns |= _with_band(f"{prefix}_critical_temperature", "_c", zone.critical_c)
        columns[f"{prefix}_drying_margin_k"] = zone.margin_k
    return columns


def _cause_columns(causes: Causes) -> Columns:
    shares = {f"band_{cause}_percent": percent for cause, percent in causes.percent.items()}
    return {"band_cause": causes.largest, **shares}


def _line_columns(line: Line) -> Columns:
    return {
        **_with_band("line_rating", "_a", line.rating_a),
        "limiting_section": line.limiting_section,
        **{f"section_{number}_rating_a": values for number, values in enumerate(line.sections_a, 1)},
    }


def _with_band(name: str, unit: str, values: Banded) -> Columns:
    return {f"{name}{unit}": values.best, f"{name}_low{unit}": values.low, f"{name}_high{unit}": values.high}
