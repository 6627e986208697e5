"""The sections of a route. A line carries only what the worst of them allows."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cablebed.models.air.types import AirRun, Weather
from cablebed.models.cable.types import DryOut, Installation, Line, SheathLoop
from cablebed.models.field.kirchhoff import NEVER_K
from cablebed.models.soil.onset import MoistGround
from cablebed.models.units import Array, Values


@dataclass(frozen=True)
class SectionInAir:
    name: str
    run: AirRun
    weather: Weather | None  # None on a site, whose weather comes from its station
    length_m: float | None = None
    cautions: tuple[str, ...] = ()  # about its place in the route

    @property
    def line(self) -> Line:
        return self.run.line

    def with_loop(self, loop: SheathLoop) -> Self:
        return replace(self, run=replace(self.run, line=_with_loop(self.line, loop)))


@dataclass(frozen=True)
class BuriedSection:
    name: str
    installation: Installation
    own_temperature: bool = False  # so that it follows neither the site's nor a load file's
    own_resistivity: bool = False
    length_m: float | None = None
    cautions: tuple[str, ...] = ()
    soil: MoistGround | None = None  # these two where the file names a material
    backfill_soil: MoistGround | None = None

    @property
    def line(self) -> Line:
        return self.installation.line

    def with_loop(self, loop: SheathLoop) -> Self:
        """A neighbour that is laid like the line is taken to follow its route too."""
        case = self.installation
        neighbours = tuple(
            replace(each, line=_with_loop(each.line, loop)) if each.line.circuit == case.circuit else each
            for each in case.neighbours
        )
        circuit = replace(case.circuit, loop=loop)
        return replace(self, installation=replace(case, circuit=circuit, neighbours=neighbours))

    def live_ambient_c(self, at_its_depth_c: Values) -> Array:
        own_c = self.installation.ground.temperature_c
        return np.asarray(own_c + 0 * at_its_depth_c if self.own_temperature else at_its_depth_c)

    def live_dry_out(self, ambient_c: Values, of_site: DryOut | None) -> DryOut | None:
        """It dries as the site's soil does, and so does its backfill, but for a material that it names."""
        if not (of_site or self.soil or self.backfill_soil):
            return None
        soil: tuple[Values, Values] = (0.0, NEVER_K)
        if self.soil:
            soil = self.soil.material.dry_resistivity, self.soil.critical_c(ambient_c)
        elif of_site:
            soil = of_site.native_dry_resistivity, of_site.native_critical_c
        fill = soil
        if self.backfill_soil:
            fill = self.backfill_soil.material.dry_resistivity, self.backfill_soil.critical_c(ambient_c)
        return DryOut(fill[0], soil[0], fill[1], soil[1])

    def live_rating_a(self, ambient_c: Values, native_resistivity: Values, dry_out: DryOut | None) -> Array:
        """In the site's ground as it is now; the arguments broadcast.

        A backfill here has no probes, so while moist it keeps its given resistivity.
        """
        from cablebed.models.cable.rating_surface import rating_surface  # reading a site file needs no solver

        ground, backfill = self.installation.ground, self.installation.backfill
        ambient_c = self.live_ambient_c(ambient_c)
        if self.own_resistivity:
            native_resistivity = ground.thermal_resistivity + 0 * native_resistivity
        backfill_resistivity = backfill.thermal_resistivity if backfill else native_resistivity
        return rating_surface(self.installation).rating_a(
            ambient_c, backfill_resistivity, native_resistivity, self.live_dry_out(ambient_c, dry_out)
        )


RouteSection = BuriedSection | SectionInAir


def _with_loop(line: Line, loop: SheathLoop) -> Line:
    return replace(line, circuit=replace(line.circuit, loop=loop))
