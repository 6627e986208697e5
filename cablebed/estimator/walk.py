"""Taking the stages through the blocks, from the last checkpoint on. `run.py` decides when that is due."""

from collections.abc import Callable, Iterator
from contextlib import closing
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from cablebed.config.site import Site
from cablebed.estimator.block import BLOCK_MS
from cablebed.estimator.context import Context
from cablebed.estimator.extent import Extent
from cablebed.estimator.itinerary import Run, Start, blocks_from, find_start
from cablebed.estimator.layouts import States, joined_block
from cablebed.estimator.pipeline import judge_block, survey_block
from cablebed.estimator.rating.conductor import Conductor
from cablebed.estimator.rating.duty import Duty, DutyState, follow_duties
from cablebed.estimator.rating.stage import Ratings, rate_stands
from cablebed.estimator.rating.survey import Survey
from cablebed.estimator.write import Part, write_block, write_flags, write_ratings
from cablebed.relay import can_fork, relay
from cablebed.store.database import Store

Progress = Callable[[float], None]

_BLOCKS_WORTH_A_FORK = 4  # chosen: a live update has fewer


# What the steps of the rating stage hand on for one block, by the layout's key.
_Surveys = dict[str, tuple[Context, Survey]]
_Rated = dict[str, tuple[Site, Ratings, dict[str, Duty]]]


class _Followed(NamedTuple):
    results: dict[str, tuple[Ratings, dict[str, Conductor]]]
    states: dict[str, DutyState]


def walk_flags(site: Site, store: Store, extent: Extent, progress: Progress | None) -> None:
    """Only the stages that the readings' flags rest on. It saves no checkpoints."""
    start = find_start(site, store, extent, extent.last_ms)
    for runs, _ in blocks_from(site, store, start, extent, extent.last_ms, flags_only=True):
        block = joined_block(
            [(run.layout, judge_block(run.context, run.inputs, run.state)[1].block) for run in runs]
        )
        write_flags(store, block, newest=block.end_ms == extent.last_ms)
        _report(progress, start, block.end_ms, extent)


def walk(site: Site, store: Store, extent: Extent, period: Extent | None, progress: Progress | None) -> int:
    """Compute block after block from the last checkpoint. With a `period`, write it and nothing else."""
    # The newest block is always computed again, since the outlook starts from it.
    needed_ms = period.first_ms if period else extent.last_ms
    start = find_start(site, store, extent, needed_ms)

    def surveyed() -> Iterator[tuple[tuple[list[Part], States], _Surveys]]:
        for runs, states in blocks_from(site, store, start, extent, needed_ms):
            parts, surveys = _survey(runs, extent, period)
            # The next blocks move the states on before this one is written.
            yield (parts, deepcopy(states)), surveys

    shared = [each for _, context in start.contexts for each in context.lasting_parts]
    fork = extent.last_ms - start.time_ms >= _BLOCKS_WORTH_A_FORK * BLOCK_MS and can_fork()
    hours, duty_states = 0, {key: state.duty for key, state in start.states.by_layout.items()}
    with closing(relay(surveyed(), [_rate, partial(_follow, duty_states)], shared, fork=fork)) as rated:
        for (parts, states), followed in rated:
            parts = [_completed(part, followed) for part in parts]
            end_ms = parts[0].estimate.health.block.end_ms
            hours += sum(int(part.hours.sum()) for part in parts)
            if period:
                for layout, estimate, wanted in parts:
                    write_ratings(layout.site, store, estimate, wanted)
            else:
                for key, state in states.by_layout.items():
                    state.duty = followed.states.get(key, state.duty)
                write_block(store, parts, states, newest=end_ms == extent.last_ms)
            _report(progress, start, end_ms, extent)
    return hours


def walk_to_newest(site: Site, store: Store, extent: Extent, progress: Progress | None) -> None:
    """Rate the newest block alone. Its conductor then lacks its history, so no checkpoint is saved."""
    start = find_start(site, store, extent, extent.last_ms)
    for runs, _ in blocks_from(site, store, start, extent, extent.last_ms):
        parts, surveys = _survey(runs, extent, None)
        _report(progress, start, runs[0].inputs.block.end_ms, extent)
    followed = _follow({}, _rate(surveys))
    for layout, estimate, wanted in (_completed(part, followed) for part in parts):
        write_ratings(layout.site, store, estimate, wanted)


def _survey(runs: list[Run], extent: Extent, period: Extent | None) -> tuple[list[Part], _Surveys]:
    """The block's parts without ratings, and those of its surveys that are to be rated."""
    block, parts, surveys = runs[0].inputs.block, [], {}
    look_ahead = block.end_ms == extent.last_ms and not period
    for layout, context, inputs, state in runs:
        estimate = survey_block(context, inputs, state, look_ahead=look_ahead)
        wanted = layout.rules(block.hours_ms) & (block.hours_ms >= (period or extent).first_ms)
        parts.append(Part(layout, estimate, wanted if period else wanted & estimate.alive))
        if estimate.alive.any() or parts[-1].hours.any():
            surveys[layout.key] = context, estimate.survey
    return parts, surveys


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


def _report(progress: Progress | None, start: Start, done_ms: int, extent: Extent) -> None:
    if progress:
        progress((done_ms - start.time_ms) / (extent.last_ms - start.time_ms))
