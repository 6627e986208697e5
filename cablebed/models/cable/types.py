"""What is rated and where it lies. All are frozen and hashable, so results can be cached on them.

Thermal resistivities are in K·m/W. x is measured from the rated circuit's centre, and depth downwards.
"""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from cablebed.errors import InputError
from cablebed.models.soil.onset import MoistGround
from cablebed.models.units import Values

Role = Literal[
    "conductor_screen",
    "insulation",
    "insulation_screen",
    "tape",
    "wire_screen",
    "metal_sheath",
    "laid_up",
    "bedding",
    "armour",
    "oversheath",
]
Formation = Literal["single", "flat", "trefoil"]
Bonding = Literal["both_ends", "single_point", "cross"]
Filling = Literal["air", "water", "bentonite"]
DuctMaterial = Literal["plastic", "earthenware", "metal", "fibre", "asbestos_cement"]
BackfillMethod = Literal["field", "equivalent_radius"]
Point = tuple[float, float]  # x_m, depth_m

# Spacings are usually rounded to a millimetre, so a gap or overlap this small still means touching.
TOUCHING_TOLERANCE_M = 0.0006
# Trench drawings are not finer than this share of a cable's or duct's diameter.
PROTRUSION_TOLERANCE = 0.02


@dataclass(frozen=True)
class Metal:
    resistivity_20c_ohm_m: float
    temperature_coefficient_per_k: float
    heat_capacity_mj_per_m3k: float
    thermal_conductivity_w_per_mk: float
    magnetic: bool = False


@dataclass(frozen=True)
class Conductor:
    metal: Metal
    area_mm2: float
    diameter_mm: float
    resistance_20c_ohm_per_m: float
    ks: float = 1.0
    kp: float = 1.0
    inner_diameter_mm: float = 0.0  # above zero for a hollow conductor
    sector_shaped: bool = False

    @property
    def heat_capacity_j_per_mk(self) -> float:
        return self.metal.heat_capacity_mj_per_m3k * self.area_mm2


@dataclass(frozen=True)
class Layer:
    """One concentric layer. A metal one has no thermal resistivity."""

    role: Role
    inner_diameter_mm: float
    outer_diameter_mm: float
    thermal_resistivity: float
    heat_capacity_mj_per_m3k: float
    permittivity: float = 1.0
    tan_delta: float = 0.0
    metal: Metal | None = None
    area_mm2: float | None = None  # of wires or tapes that do not fill the ring
    lay_length_mm: float | None = None

    @property
    def mean_diameter_mm(self) -> float:
        return (self.inner_diameter_mm + self.outer_diameter_mm) / 2

    @property
    def thickness_mm(self) -> float:
        return (self.outer_diameter_mm - self.inner_diameter_mm) / 2

    @property
    def cross_section_mm2(self) -> float:
        return self.area_mm2 or math.pi * self.mean_diameter_mm * self.thickness_mm

    @property
    def heat_capacity_j_per_mk(self) -> float:
        return self.heat_capacity_mj_per_m3k * self.cross_section_mm2

    @property
    def thermal_resistance(self) -> float:
        ratio = self.outer_diameter_mm / self.inner_diameter_mm
        return self.thermal_resistivity / (2 * math.pi) * math.log(ratio)


@dataclass(frozen=True)
class Cable:
    """Layers run outwards. With three cores, those before the `laid_up` layer belong to each core."""

    conductor: Conductor
    layers: tuple[Layer, ...]
    max_conductor_c: float = 90.0
    cores: int = 1
    t1: float | None = None  # given where the layers are not concentric
    t2: float | None = None
    armour_loss_factor: float = 0.0
    emergency_margin_k: float = 15.0
    highest_voltage_kv: float = math.inf  # between phases, where it is known

    @property
    def emergency_conductor_c(self) -> float:
        return self.max_conductor_c + self.emergency_margin_k

    @property
    def diameter_m(self) -> float:
        return self.layers[-1].outer_diameter_mm / 1000

    def layer(self, role: Role) -> Layer | None:
        """The innermost layer with this role."""
        return next((layer for layer in self.layers if layer.role == role), None)


@dataclass(frozen=True)
class SheathLoop:
    """How the phases lie between the two bonds, which sets the one current that each sheath carries."""

    spacing_m: float  # the geometric mean along the line
    flat_share: float  # of its length that is flat and not transposed
    cooler_k: float = 0.0  # by how much its sheaths are cooler, on average, than those being rated


@dataclass(frozen=True)
class Circuit:
    """`depth_m` is to the cables' axes, or to a trefoil's centre. Without a spacing, they touch."""

    line_voltage_kv: float
    formation: Formation
    depth_m: float
    bonding: Bonding
    spacing_m: float | None = None
    frequency_hz: float = 50.0
    eddy_losses: bool = True
    transposed: bool = False
    minor_sections: tuple[float, float, float] = (1.0, 1.0, 1.2)  # relative lengths, if cross-bonded
    loop: SheathLoop | None = None  # where the rest of the line lies otherwise


@dataclass(frozen=True)
class Duct:
    """One duct around each cable. Method "iec" takes the standard's constants for the gap."""

    outer_diameter_mm: float
    inner_diameter_mm: float
    thermal_resistivity: float = 3.5
    filling: Filling = "air"
    method: Literal["iec", "physical"] = "iec"
    material: DuctMaterial = "plastic"
    heat_capacity_mj_per_m3k: float = 2.4
    bentonite_thermal_resistivity: float = 0.6


@dataclass(frozen=True)
class Ground:
    temperature_c: float = 20.0
    thermal_resistivity: float = 1.0
    heat_capacity_mj_per_m3k: float = 2.0


@dataclass(frozen=True)
class Backfill:
    """A rectangle centred at x = 0 and `depth_m`. A sealed one is wrapped in foil and does not dry."""

    width_m: float
    height_m: float
    depth_m: float
    thermal_resistivity: float = 1.0
    sealed: bool = False
    method: BackfillMethod = "field"
    heat_capacity_mj_per_m3k: float = 2.0

    def clearance_m(self, point: Point) -> float:
        """How far inside the nearest edge a point lies; negative outside."""
        beyond_x = abs(point[0]) - self.width_m / 2
        beyond_depth = abs(point[1] - self.depth_m) - self.height_m / 2
        return -math.hypot(max(beyond_x, 0), max(beyond_depth, 0)) - min(max(beyond_x, beyond_depth), 0)


@dataclass(frozen=True)
class Drying:
    """Ground above the critical temperature is dry. Unsealed backfill follows the soil unless told.

    In place of a temperature may stand a material at its tension, from which it follows with the ambient.
    """

    critical_temperature_c: float | MoistGround
    thermal_resistivity: float
    backfill_critical_temperature_c: float | MoistGround | None = None
    backfill_thermal_resistivity: float | None = None

    def critical_c(self, ambient_c: Values) -> tuple[Values, Values]:
        """The backfill's and the soil's."""
        backfill, soil = (
            each.critical_c(ambient_c) if isinstance(each, MoistGround) else each
            for each in (self.backfill_critical_temperature_c, self.critical_temperature_c)
        )
        assert soil is not None
        return soil if backfill is None else backfill, soil


@dataclass(frozen=True)
class HeatSource:
    """A line of fixed power, such as a heating main."""

    x_m: float
    depth_m: float
    power_w_per_m: float


@dataclass(frozen=True)
class Line:
    """A circuit of like cables, centred at `x_m`."""

    cable: Cable
    circuit: Circuit
    duct: Duct | None = None
    x_m: float = 0.0

    @property
    def outer_diameter_m(self) -> float:
        """Of what the ground touches: the duct, or else the cable."""
        return self.duct.outer_diameter_mm / 1000 if self.duct else self.cable.diameter_m

    @property
    def touching(self) -> bool:
        gap_m = (self.circuit.spacing_m or 0.0) - self.outer_diameter_m
        return self.circuit.formation != "single" and gap_m <= TOUCHING_TOLERANCE_M

    @property
    def spacing_m(self) -> float:
        return self.outer_diameter_m if self.touching else self.circuit.spacing_m or self.outer_diameter_m

    @property
    def phase_names(self) -> tuple[str, ...]:
        """In the order of `axes_m`, and of every per-cable result."""
        return {
            "single": ("single",),
            "flat": ("leading", "middle", "lagging"),
            "trefoil": ("left", "top", "right"),
        }[self.circuit.formation]

    @property
    def axes_m(self) -> tuple[Point, ...]:
        x, depth, s = self.x_m, self.circuit.depth_m, self.spacing_m
        if self.circuit.formation == "single":
            return ((x, depth),)
        if self.circuit.formation == "flat":
            return ((x - s, depth), (x, depth), (x + s, depth))
        drop = s / math.sqrt(12)
        return ((x - s / 2, depth + drop), (x, depth - 2 * drop), (x + s / 2, depth + drop))

    def __post_init__(self) -> None:
        what = "ducts" if self.duct else "cables"
        if self.duct and self.duct.inner_diameter_mm <= self.cable.diameter_m * 1000:
            raise InputError(
                f"the cable, {self.cable.diameter_m * 1000:g} mm across, does not fit a bore of "
                f"{self.duct.inner_diameter_mm:g} mm; raise duct.inner_diameter_mm"
            )
        spacing_m = self.circuit.spacing_m
        if spacing_m is not None and spacing_m < self.outer_diameter_m - TOUCHING_TOLERANCE_M:
            raise InputError(
                f"{what} {self.outer_diameter_m:g} m across overlap at a spacing of {spacing_m:g} m; "
                f"raise circuit.spacing_m, which is between axes, or leave it out for touching {what}"
            )


@dataclass(frozen=True)
class Neighbour:
    """Another circuit. Without a current, it is loaded to its own temperature limit."""

    line: Line
    current_a: float | None = None


@dataclass(frozen=True)
class Installation:
    """One cross-section of a buried line. An impossible geometry raises InputError."""

    cable: Cable
    circuit: Circuit
    ground: Ground = Ground()
    duct: Duct | None = None
    backfill: Backfill | None = None
    drying: Drying | None = None
    heat_sources: tuple[HeatSource, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()

    @property
    def line(self) -> Line:
        """The rated circuit."""
        return Line(self.cable, self.circuit, self.duct)

    @property
    def lines(self) -> tuple[Line, ...]:
        """The rated circuit, then its neighbours."""
        return (self.line, *(neighbour.line for neighbour in self.neighbours))

    def __post_init__(self) -> None:
        _check_clearances(self.lines, self.heat_sources)
        if self.backfill:
            _check_backfill(self.backfill, self.lines)


def _check_clearances(lines: tuple[Line, ...], sources: tuple[HeatSource, ...]) -> None:
    names = ["the circuit", *(f"neighbours[{number}]" for number in range(1, len(lines)))]
    discs = [
        (name, axis, line.outer_diameter_m / 2)
        for name, line in zip(names, lines, strict=True)
        for axis in line.axes_m
    ]
    for name, (_, depth_m), radius_m in discs:
        if depth_m <= radius_m:
            raise InputError(f"{name} reaches above the ground; raise its depth_m, which is in metres")
    discs += [(f"heat_sources[{n}]", (each.x_m, each.depth_m), 0.0) for n, each in enumerate(sources, 1)]
    for (name, axis, radius_m), (other, other_axis, other_radius_m) in combinations(discs, 2):
        if name != other and math.dist(axis, other_axis) < radius_m + other_radius_m - TOUCHING_TOLERANCE_M:
            raise InputError(f"{other} overlaps {name}; change its x_m or depth_m")


def _check_backfill(backfill: Backfill, lines: tuple[Line, ...]) -> None:
    if backfill.depth_m - backfill.height_m / 2 < -1e-9:
        raise InputError(
            f"backfill {backfill.height_m:g} m high and centred {backfill.depth_m:g} m deep reaches above "
            "the ground; raise backfill.depth_m, which is to its centre, or lower height_m"
        )
    for number, line in enumerate(lines):
        needed_m = line.outer_diameter_m * (0.5 - PROTRUSION_TOLERANCE)
        clearances_m = [backfill.clearance_m(axis) for axis in line.axes_m]
        if number == 0 and min(clearances_m) < needed_m:
            raise InputError(
                f"the {'ducts' if line.duct else 'cables'}, {line.circuit.depth_m:g} m deep, stick out of "
                f"the backfill by {line.outer_diameter_m / 2 - min(clearances_m):.3f} m; enlarge "
                "backfill.width_m or height_m, or move its centre with backfill.depth_m"
            )
        if min(map(abs, clearances_m)) < needed_m:
            raise InputError(f"neighbours[{number}] straddles the backfill's edge; move it inside or outside")


@dataclass(frozen=True)
class DryOut:
    """Ground above its critical temperature takes its dry resistivity, if that is the higher."""

    backfill_dry_resistivity: Values
    native_dry_resistivity: Values
    backfill_critical_c: Values
    native_critical_c: Values
