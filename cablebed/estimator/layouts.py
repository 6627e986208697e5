"""Moved probes, kept from the stages: to them every probe has one place for all time.

Each move begins a new layout, which is estimated as a site of its own from the start of the history. There a
moved probe has only the readings from the place that the layout gives it. So its old place is never missed,
its new place is not awaited, and nothing learnt at one is held against the other. An hour takes its results
from the layout in force as it began.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from cablebed.config.probe_mapping import PROBE_QUANTITIES
from cablebed.config.site import Site
from cablebed.config.trench import ProbeSection
from cablebed.estimator.block import Block
from cablebed.estimator.inputs import Inputs
from cablebed.estimator.pipeline import State
from cablebed.models.units import BoolArray, IntArray
from cablebed.records import Series
from cablebed.times import EARLIEST_MS, HOUR_MS, LATEST_MS


@dataclass(frozen=True)
class Layout:
    first_ms: int  # both included
    last_ms: int
    site: Site  # with no moves
    periods: Mapping[
        tuple[str, str], tuple[int, int]
    ]  # of the readings that count, by (moved probe, quantity)

    @property
    def key(self) -> str:
        return str(self.first_ms)

    def rules(self, hours_ms: IntArray) -> BoolArray:
        began_ms = hours_ms - HOUR_MS + 1
        return (began_ms >= self.first_ms) & (began_ms <= self.last_ms)

    def inputs(self, inputs: Inputs) -> Inputs:
        """Without the readings that probes took at other places."""
        series = {
            key: each.within(*self.periods[key]) if key in self.periods else each
            for key, each in inputs.block.series.items()
        }
        return replace(inputs, block=replace(inputs.block, series=series))


@dataclass
class States:
    """What is saved after a block: the state of each layout that is in force or still to come."""

    by_layout: dict[str, State] = field(default_factory=dict)
    provisional: bool = False  # its stride was not over. Once it is, a replay takes that in one piece.


def layouts(site: Site) -> list[Layout]:
    """In order, and covering all time."""
    moved = {name: probe for name, probe in site.probes.items() if probe.moves}
    edges = {EARLIEST_MS, LATEST_MS + 1, *(move.since for probe in moved.values() for move in probe.moves)}
    return [
        Layout(
            first_ms,
            stop_ms - 1,
            site.as_laid(first_ms),
            {
                (name, quantity): _period(site, probe, quantity, first_ms)
                for name, probe in moved.items()
                for quantity in PROBE_QUANTITIES
            },
        )
        for first_ms, stop_ms in pairwise(sorted(edges))
    ]


def _period(site: Site, probe: ProbeSection, quantity: str, time_ms: int) -> tuple[int, int]:
    first_ms, last_ms, place = probe.placement_at(time_ms)
    # A leak shows as a rise from the first tensions, so forgetting those would mend the foil.
    if quantity == "tension" and (foil := site.foil_around(place)):
        for earlier in reversed(probe.placements):
            if earlier.last_ms + 1 == first_ms and site.foil_around(earlier.probe) == foil:
                first_ms = earlier.first_ms
    return first_ms, last_ms


def joined_block(judged: Sequence[tuple[Layout, Block]]) -> Block:
    """Every reading of a block, with the flag that it got under the layout of its time."""
    block = judged[0][1]
    if len(judged) == 1:
        return block
    series = {}
    for key in block.series:
        parts = [each.series[key].within(layout.first_ms, layout.last_ms) for layout, each in judged]
        series[key] = Series(
            np.concatenate([part.times_ms for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.flags for part in parts]),
        )
    return replace(block, series=series)
