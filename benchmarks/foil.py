"""The figures of docs/foil.md: what the foil buys, and whether the two-zone rating is safe.

    python -m benchmarks.foil FOLDER [PART...]

FOLDER holds IMGW's daily synoptic files of Gdańsk-Świbno, such as 2018_155_s.zip. A part is one of the years,
`steady` or `measurements`; all of them take about four minutes.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from cablebed.ingest.load_history import MAX_CURRENT_A
from cablebed.models.cable.rating_surface import rating_surface
from cablebed.models.cable.steady import steady_state
from cablebed.models.cable.types import DryOut
from cablebed.models.moisture.duty import Duty
from cablebed.models.moisture.ground import Trench
from cablebed.models.moisture.highest import highest_current_a
from cablebed.models.moisture.probes import Probe, trench_probes
from cablebed.models.moisture.run import Course, Model
from cablebed.models.moisture.sky import DAY_S
from cablebed.models.soil.onset import critical_c, table_of
from cablebed.models.units import Array, Values
from cablebed.studies.dryout_inputs import Request, duty_of
from tests.support.trenches import trench

YEARS = {"2024": "wet", "2021": "usual", "2018": "drought"}
KS_M_PER_S = (1e-6, 1e-7, 1e-5)
HEATER_W_PER_M = 11.43  # of each run in the test trench
FINENESS = 0.6  # three times as fast; the drought year shows what that costs
FAR = Probe("far", 6.0, 1.0)  # reads the undisturbed ground


def betonite(ks_m_per_s: float = 1e-6, sealed: bool = False) -> Trench:
    material = {"preset": "betonite-14-1", "saturated_conductivity_m_per_s": ks_m_per_s}
    return trench(materials={"betonite": material}, backfill={"material": "betonite", "sealed": sealed})


def two_zone_a(case: Trench, ambient_c: Values, tensions_kpa: list[Values], fixed: bool = False) -> Array:
    """The live rating's best estimate from the soil's and the backfill's tension, with no sensor error."""
    moist, dry, critical = [], [], []
    for fill, tension_kpa in zip(case.fills, tensions_kpa, strict=True):
        material = fill.material
        moist.append(material.resistivity(material.water_content(tension_kpa, ambient_c), ambient_c))
        dry.append(material.dry_resistivity)
        onset_c = table_of(material).onset_c(tension_kpa, ambient_c)
        critical.append(material.critical_c if fixed else critical_c(onset_c, ambient_c, material.critical_c))
    dry_out = DryOut(dry[1], dry[0], critical[1], critical[0])
    return rating_surface(case.installation).rating_a(ambient_c, moist[1], moist[0], dry_out)


def live_load(case: Trench, watched: Course, duty: Duty, fixed: bool) -> Duty:
    """Each day, the rating from what the probes read that morning in the trench with its weak heater."""
    mornings_s = np.arange(0, duty.duration_s, DAY_S)
    moments = [watched.moments[n] for n in np.searchsorted([m.time_s for m in watched.moments], mornings_s)]
    kpa = np.array([moment.probes_kpa for moment in moments])
    ambient_c = np.array([moment.probes_c[-1] for moment in moments])
    # Probes come in threes, of which the first is in the backfill and the last well into the soil.
    tensions_kpa: list[Values] = [np.median(kpa[:, 2:9:3], axis=1), np.median(kpa[:, 0:9:3], axis=1)]
    current_a = two_zone_a(case, ambient_c, tensions_kpa, fixed)
    return replace(duty, time_s=mornings_s, current_a=current_a, ambient_c=duty.ambient_c[0] + 0 * ambient_c)


def water_lost(course: Course) -> float:
    """From the start to the backfill's driest day."""
    water = [moment.backfill_water_content for moment in course.moments]
    return water[0] - min(water)


def year(folder: Path, name: str) -> None:
    usual = betonite()
    request = Request(1.0, weather=[folder / f"{name}_155_s.zip"])
    duty, _ = duty_of(request, usual.installation.ground.temperature_c, lambda text: None)
    assert duty.sky
    rain_mm, demand_mm = (
        1000 * DAY_S * each.sum() for each in (duty.sky.water_m_per_s, duty.sky.demand_m_per_s)
    )
    print(f"{name}, {YEARS[name]}: {rain_mm:.0f} mm of rain and melt, {demand_mm:.0f} mm of demand")
    heater_a = 600 * (HEATER_W_PER_M / steady_state(usual.installation, 600).rated.heat_w_per_m.mean()) ** 0.5
    near_a = None
    is_drought = YEARS[name] == "drought"
    for sealed, ks in product((False, True), KS_M_PER_S):
        if sealed and ks != KS_M_PER_S[0] and not is_drought:
            continue
        case = betonite(ks, sealed)
        model = Model(case, [*trench_probes(case.installation), FAR], FINENESS)
        line = f"  {'foil' if sealed else 'open'}, Ks {ks:.0e}: "
        if sealed and ks != KS_M_PER_S[0] and near_a:
            # Ks matters little in moist, sealed betonite. One run shows how little, and saves a search.
            print(f"{line}{model.run(duty.scaled_to(near_a)).peak_c:.1f} °C at {near_a:.0f} A", flush=True)
            continue
        near_a = highest_current_a(model, duty, MAX_CURRENT_A, near_a=near_a)
        line += f"highest {near_a:.0f} A"
        if is_drought and ks == KS_M_PER_S[0]:
            line += f" ({Model(case).run(duty.scaled_to(near_a)).peak_c:.1f} °C on the usual mesh)"
        watched = model.run(duty.scaled_to(heater_a))
        if not sealed:
            idle, loaded = (water_lost(model.run(duty.scaled_to(each))) for each in (0.0, near_a))
            line += f"; water lost idle {idle:.3f}, heater {water_lost(watched):.3f}, loaded {loaded:.3f}"
        for fixed in (False, True) if is_drought and ks == KS_M_PER_S[0] else (False,):
            load = live_load(case, watched, duty, fixed)
            line += f"; {'fixed critical' if fixed else 'live'} {load.current_a.min():.0f}"
            line += f"–{load.current_a.max():.0f} A peaks at {model.run(load).peak_c:.0f} °C"
        print(line, flush=True)


def steady() -> None:
    print(
        "The conductor after ten years at the two-zone rating: live, and with the fixed critical temperatures"
    )
    soils = {
        "sandy-soil": (10, 30),
        "loamy-sand": (15, 30, 60, 200),
        "loam": (30, 60, 200),
        "clay": (100, 200),
    }
    for soil, tension_kpa in ((soil, each) for soil, tensions in soils.items() for each in tensions):
        line = f"  {soil} at {tension_kpa} kPa"
        for label, sealed, backfill_kpa in (
            ("open", False, tension_kpa),
            ("foil", True, 8),
            ("dry foil", True, 100),
        ):
            ground = {"material": soil, "tension_kpa": tension_kpa}
            case = trench(ground=ground, backfill={"tension_kpa": backfill_kpa, "sealed": sealed})
            model, ambient_c = Model(case, (), FINENESS), case.installation.ground.temperature_c
            for fixed in (False,) if sealed else (False, True):
                current_a = float(two_zone_a(case, ambient_c, [tension_kpa, backfill_kpa], fixed).item())
                peak_c = model.run(Duty.constant(current_a, 3653, ambient_c)).peak_c
                line += f"; {'fixed' if fixed else label} {current_a:.0f} A {peak_c:.0f} °C"
        print(line, flush=True)


def measurements() -> None:
    print("The highest current for a year with no weather, as one unknown moves across its 5–95 % band")

    def soil_ks(ks_m_per_s: float) -> dict[str, float]:
        return {"saturated_conductivity_m_per_s": ks_m_per_s, "pore_connectivity": -0.874}

    changes: dict[str, tuple[dict[str, float], dict[str, float]]] = {
        "nothing": ({}, {}),
        **{f"betonite's Ks {ks:.0e}": ({}, {"saturated_conductivity_m_per_s": ks}) for ks in (1e-7, 1e-5)},
        **{f"betonite's alpha {alpha}": ({}, {"alpha_per_kpa": alpha}) for alpha in (0.023, 0.43)},
        **{f"the soil's alpha {alpha}": ({"alpha_per_kpa": alpha}, {}) for alpha in (0.06, 2.1)},
        **{f"the soil's n {n}": ({"n": n}, {}) for n in (1.3, 2.84)},
        **{f"the soil's Ks {ks}": (soil_ks(ks), {}) for ks in (2.5e-7, 3.2e-5)},
    }
    for label, (soil, backfill) in changes.items():
        materials = {
            "soil": {"preset": "loamy-sand", **soil},
            "fill": {"preset": "betonite-14-1", **backfill},
        }
        currents_a = []
        for sealed in (False, True):
            case = trench(
                materials=materials,
                ground={"material": "soil"},
                backfill={"material": "fill", "sealed": sealed},
            )
            duty = Duty.constant(1.0, 365, case.installation.ground.temperature_c)
            currents_a.append(highest_current_a(Model(case, (), FINENESS), duty, MAX_CURRENT_A))
        open_a, foil_a = currents_a
        print(f"  {label}: open {open_a:.0f} A, foil {foil_a:.0f} A, {foil_a / open_a - 1:+.1%}", flush=True)


def main(folder: str, *parts: str) -> None:
    others = {"steady": steady, "measurements": measurements}
    for part in parts or (*YEARS, *others):
        if part in YEARS:
            year(Path(folder), part)
        else:
            others[part]()


if __name__ == "__main__":
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= {*YEARS, "steady", "measurements"}:
        sys.exit(__doc__)
    main(*sys.argv[1:])
