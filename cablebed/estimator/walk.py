"""Taking the stages through the blocks, from the last checkpoint on. `run.py` decides when that is due."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cablebed.config.site import Site
from cablebed.estimator.block import ABANDONED_AFTER_MS, BLOCK_MS, STRIDE_MS, block_start
from cablebed.estimator.context import Context
from cablebed.estimator.extent import Extent, next_input_ms
from cablebed.estimator.gaps import LONGEST_STEP_MS, is_in_gap, pass_gap
from cablebed.estimator.inputs import Inputs
from cablebed.estimator.layouts import Layout, States, joined_block, layouts
from cablebed.estimator.pipeline import State, judge_block, survey_block
from cablebed.estimator.rating.conductor import Conductor
from cablebed.estimator.rating.duty import Duty, DutyState, follow_duties
from cablebed.estimator.rating.stage import Ratings, rate_stands
from cablebed.estimator.rating.survey import Survey
from cablebed.estimator.read import read_context, read_inputs, read_state
from cablebed.estimator.write import Part, write_block, write_flags, write_gap, write_ratings
from cablebed.relay import can_fork, relay
from cablebed.store.database import Store
from cablebed.times import HOUR_MS

Progress = Callable[[float], None]

_BLOCKS_WORTH_A_FORK = 4  # measured; a live update has fewer
_MOST_PROBES_IN_A_STRIDE = 60  # chosen to bound the memory


class _Run(NamedTuple):
    """What the stages need for one block under one layout."""

    layout: Layout
    context: Context
    inputs: Inputs
    state: State


class _Start(NamedTuple):
    time_ms: int
    states: States  # empty at the start of a history
    contexts: list[tuple[Layout, Context]]  # of the layouts that are in force or still to come


# What the steps of the rating stage hand on for one block, by the layout's key.
_Surveys = dict[str, tuple[Context, Survey]]
_Rated = dict[str, tuple[Site, Ratings, dict[str, Duty]]]


class _Followed(NamedTuple):
    results: dict[str, tuple[Ratings, dict[str, Conductor]]]
    states: dict[str, DutyState]


def walk_flags(site: Site, store: Store, extent: Extent, progress: Progress | None) -> None:
    """Only the stages that the readings' flags rest on. It saves no checkpoints."""
    start = _start(site, store, extent, extent.last_ms)
    for runs, _ in _blocks(site, store, start, extent, extent.last_ms, progress, flags_only=True):
        block = joined_block(
            [(run.layout, judge_block(run.context, run.inputs, run.state)[1].block) for run in runs]
        )
        write_flags(store, block, newest=block.end_ms == extent.last_ms)


def walk(site: Site, store: Store, extent: Extent, period: Extent | None, progress: Progress | None) -> int:
    """Compute block after block from the last checkpoint. With a `period`, write it and nothing else."""
    # The newest block is always computed again, since the outlook starts from it.
    needed_ms = period.first_ms if period else extent.last_ms
    start = _start(site, store, extent, needed_ms)
    surveyed = (
        _survey(runs, states, extent, period)
        for runs, states in _blocks(site, store, start, extent, needed_ms, progress)
    )
    shared = [each for _, context in start.contexts for each in context.lasting_parts]
    fork = extent.last_ms - start.time_ms >= _BLOCKS_WORTH_A_FORK * BLOCK_MS and can_fork()
    hours, duty_states = 0, {key: state.duty for key, state in start.states.by_layout.items()}
    with closing(relay(surveyed, [_rate, partial(_follow, duty_states)], shared, fork=fork)) as rated:
        for (parts, states), followed in rated:
            parts = [_completed(part, followed) for part in parts]
            hours += sum(int(part.hours.sum()) for part in parts)
            if period:
                for layout, estimate, wanted in parts:
                    write_ratings(layout.site, store, estimate, wanted)
            else:
                for key, state in states.by_layout.items():
                    state.duty = followed.states.get(key, state.duty)
                write_block(
                    store, parts, states, newest=parts[0].estimate.health.block.end_ms == extent.last_ms
                )
    return hours


def _survey(
    runs: list[_Run], states: States, extent: Extent, period: Extent | None
) -> tuple[tuple[list[Part], States], _Surveys]:
    """The block's parts without ratings and the states after it; then those of its surveys to be rated."""
    block, parts, surveys = runs[0].inputs.block, [], {}
    for layout, context, inputs, state in runs:
        estimate = survey_block(
            context, inputs, state, look_ahead=block.end_ms == extent.last_ms and not period
        )
        wanted = layout.rules(block.hours_ms) & (block.hours_ms >= (period or extent).first_ms)
        parts.append(Part(layout, estimate, wanted if period else wanted & estimate.alive))
        if estimate.alive.any() or parts[-1].hours.any():
            surveys[layout.key] = context, estimate.survey
    # The next blocks move the states on before this one is written.
    return (parts, deepcopy(states)), surveys


def _rate(surveys: _Surveys) -> _Rated:
    return {
        key: (context.site, *rate_stands(context.rating, survey))
        for key, (context, survey) in surveys.items()
    }


def _follow(states: dict[str, DutyState], rated: _Rated) -> _Followed:
    results = {
        key: (ratings, follow_duties(site, duties, states.setdefault(key, DutyState())))
        for key, (site, ratings, duties) in rated.items()
    }
    return _Followed(results, states)


def _completed(part: Part, followed: _Followed) -> Part:
    ratings, conductors = followed.results.get(part.layout.key, (None, {}))
    return part._replace(estimate=replace(part.estimate, ratings=ratings, conductors=conductors))


def _start(site: Site, store: Store, extent: Extent, needed_ms: int) -> _Start:
    """The last checkpoint before `needed_ms`."""
    _keep_freed_memory()
    saved = read_state(store, block_start(needed_ms))
    if saved and (into_ms := saved[0] % STRIDE_MS) and saved[0] - into_ms + STRIDE_MS <= extent.last_ms:
        # Its stride is over by now, so a replay would take that in one piece.
        saved = read_state(store, saved[0] - into_ms)
    time_ms, states = saved or (block_start(extent.first_ms), States())
    contexts = [(each, read_context(each.site, store)) for each in layouts(site) if each.last_ms > time_ms]
    return _Start(time_ms, states, contexts)


def _length_ms(site: Site, states: States, start_ms: int, extent: Extent) -> int:
    """To the stride's end if that is past, and if no gap can begin on the way. Or else a week at most."""
    stride_ms = STRIDE_MS - start_ms % STRIDE_MS
    silent_h = max((float(state.health.heard.age_h) for state in states.by_layout.values()), default=math.inf)
    alive = silent_h * HOUR_MS + stride_ms <= ABANDONED_AFTER_MS
    if alive and start_ms + stride_ms <= extent.last_ms and len(site.probes) <= _MOST_PROBES_IN_A_STRIDE:
        return stride_ms
    return min(BLOCK_MS, extent.last_ms - start_ms)


def _keep_freed_memory() -> None:
    """glibc hands large arrays back to the system at once, and faults their pages in again for the next.

    That took a sixteenth of an estimate's time. Once it has freed a large block, it keeps smaller ones.
    """
    bytes(16 << 20)


def _blocks(
    site: Site,
    store: Store,
    start: _Start,
    extent: Extent,
    needed_ms: int,
    progress: Progress | None,
    *,
    flags_only: bool = False,
) -> Iterator[tuple[list[_Run], States]]:
    """Each block from the start. The caller advances the states.

    Gaps before `needed_ms` are passed over. They get no checkpoints, since that looks ahead to their end.
    """
    origin_ms, states, contexts = start
    start_ms = origin_ms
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
            _Run(layout, context, layout.inputs(inputs), states.by_layout.get(layout.key) or State())
            for layout, context in contexts
            if layout.last_ms > start_ms
        ]
        states = States({run.layout.key: run.state for run in runs})
        if gap_ms:
            for run in runs:
                pass_gap(run.context, run.inputs, run.state, gap_ends_ms, flags_only=flags_only)
            write_gap(site, store, inputs.block, flags_only=flags_only)
        else:
            yield runs, states
        start_ms = inputs.block.end_ms
        if progress:
            progress((start_ms - origin_ms) / (extent.last_ms - origin_ms))
