"""Which blocks a walk takes: where it resumes, how long each is, and which gaps it passes over."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from cablebed.config.site import Site
from cablebed.estimator.block import ABANDONED_AFTER_MS, BLOCK_MS, STRIDE_MS, block_start, stride_end
from cablebed.estimator.context import Context
from cablebed.estimator.extent import Extent, next_input_ms
from cablebed.estimator.gaps import LONGEST_STEP_MS, is_in_gap, pass_gap
from cablebed.estimator.inputs import Inputs
from cablebed.estimator.layouts import Layout, States, layouts
from cablebed.estimator.pipeline import State
from cablebed.estimator.read import read_context, read_inputs, read_state
from cablebed.estimator.write import write_gap
from cablebed.store.database import Store
from cablebed.times import HOUR_MS

_MOST_PROBES_IN_A_STRIDE = 60  # chosen to bound the memory


class Run(NamedTuple):
    """What the stages need for one block under one layout."""

    layout: Layout
    context: Context
    inputs: Inputs
    state: State


class Start(NamedTuple):
    time_ms: int
    states: States  # empty at the start of a history
    contexts: list[tuple[Layout, Context]]  # of the layouts that are in force or still to come


def find_start(site: Site, store: Store, extent: Extent, needed_ms: int) -> Start:
    """The last checkpoint before `needed_ms`."""
    _keep_freed_memory()  # here, since every walk begins here, and before it forks
    saved = read_state(store, block_start(needed_ms))
    while saved and saved[1].provisional and stride_end(saved[0]) <= extent.last_ms:
        saved = read_state(store, stride_end(saved[0]) - STRIDE_MS)
    time_ms, states = saved or (block_start(extent.first_ms), States())
    contexts = [(each, read_context(each.site, store)) for each in layouts(site) if each.last_ms > time_ms]
    return Start(time_ms, states, contexts)


def _length_ms(site: Site, states: States, start_ms: int, extent: Extent) -> int:
    """To the stride's end if that is past, and if no gap can begin on the way. Or else a week at most."""
    stride_ms = stride_end(start_ms) - start_ms
    silent_h = max((float(state.health.heard.age_h) for state in states.by_layout.values()), default=math.inf)
    alive = silent_h * HOUR_MS + stride_ms <= ABANDONED_AFTER_MS
    if alive and start_ms + stride_ms <= extent.last_ms and len(site.probes) <= _MOST_PROBES_IN_A_STRIDE:
        return stride_ms
    return min(BLOCK_MS, extent.last_ms - start_ms)


def blocks_from(
    site: Site,
    store: Store,
    start: Start,
    extent: Extent,
    needed_ms: int,
    *,
    flags_only: bool = False,
) -> Iterator[tuple[list[Run], States]]:
    """Each block from the start. The caller advances the states.

    Gaps before `needed_ms` are passed over. They get no checkpoints, since that looks ahead to their end.
    """
    start_ms, states, contexts = start
    while start_ms < extent.last_ms:
        gap_ends_ms = start_ms + 1
        if states.by_layout and all(
            is_in_gap(site, state, start_ms, flags_only=flags_only) for state in states.by_layout.values()
        ):
            gap_ends_ms = min(next_input_ms(site, store, start_ms + 1), needed_ms)
        gap_ms = min(max(block_start(gap_ends_ms) - start_ms, 0), LONGEST_STEP_MS)
        hour_count = (gap_ms or _length_ms(site, states, start_ms, extent)) // HOUR_MS
        inputs = read_inputs(site, store, start_ms, hour_count, first=not states.by_layout)
        runs = [
            Run(layout, context, layout.inputs(inputs), states.by_layout.get(layout.key) or State())
            for layout, context in contexts
            if layout.last_ms > start_ms
        ]
        states = States({run.layout.key: run.state for run in runs}, stride_end(start_ms) > extent.last_ms)
        if gap_ms:
            for run in runs:
                pass_gap(run.context, run.inputs, run.state, gap_ends_ms, flags_only=flags_only)
            write_gap(site, store, inputs.block, flags_only=flags_only)
        else:
            yield runs, states
        start_ms = inputs.block.end_ms


def _keep_freed_memory() -> None:
    """glibc hands large arrays back to the system at once, and faults their pages in again for the next.

    That took a sixteenth of an estimate's time. Once it has freed a large block, it keeps smaller ones.
    """
    bytes(16 << 20)
