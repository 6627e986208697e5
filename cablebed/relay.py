"""Steps that each run in a process of their own, and hand their results on as a shell's pipe does."""

import gc
import io
import multiprocessing
import os
import pickle
import signal
import sys
import traceback
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar, cast

from cablebed.errors import CablebedError

Kept = TypeVar("Kept")
Result = TypeVar("Result")
Step = Callable[[Any], Any]

_MOST_AHEAD = 6  # items on their way; chosen to keep the steps busy, and to bound the memory
_PIPE_BYTES = 1 << 20  # the most that Linux allows as it is usually set up
_HELPERS_NICENESS = 5  # the caller feeds them all, so it should not wait for a core


def can_fork() -> bool:
    """A process that is started afresh spends longer on its imports than it saves, so only a fork will do.

    That is safe only without threads, which rules out the daemon and a notebook.
    """
    if sys.platform != "linux" or multiprocessing.parent_process():
        return False
    with suppress(OSError):
        return len(os.sched_getaffinity(0)) > 1 and len(list(Path("/proc/self/task").iterdir())) == 1
    return False


def relay(
    items: Iterable[tuple[Kept, object]], steps: Sequence[Step], shared: Sequence[object], *, fork: bool
) -> Generator[tuple[Kept, Any], None, None]:
    """For each item in order: its first part as it is, and its second after all the steps.

    With `fork`, several items are taken before the first is given back, and what a step remembers stays in
    its process. The `shared` objects are not sent, since each process has its own copy.
    """
    with ExitStack() as stack:
        # If we waited at a full pipe ourselves, nobody would empty the last one.
        sender = ThreadPoolExecutor(1)
        ends = _fork_helpers(steps, shared, stack, sender) if fork else None
        if ends is None:
            for kept, work in items:
                for step in steps:
                    work = step(work)
                yield kept, work
            return
        first, last = ends
        waiting: deque[Kept] = deque()
        for kept, work in items:
            waiting.append(kept)
            sender.submit(first.send_bytes, _packed(work, shared))
            while len(waiting) > _MOST_AHEAD or (waiting and last.poll()):
                yield waiting.popleft(), _result(last, shared)
        while waiting:
            yield waiting.popleft(), _result(last, shared)


def aside(work: Callable[[], Result], meanwhile: Callable[[], object]) -> Result:
    """The result of `work`. If a helper can do it, this process uses the time for `meanwhile`."""
    if not can_fork():
        return work()

    def one_item() -> Iterator[tuple[None, None]]:
        yield None, None
        meanwhile()

    ((_, result),) = relay(one_item(), [lambda _: work()], (), fork=True)
    return cast(Result, result)


@dataclass(frozen=True)
class _Failure:
    error: Exception


def _result(last: Connection, shared: Sequence[object]) -> Any:
    try:
        result = _unpacked(last.recv_bytes(), shared)
    except (EOFError, OSError):
        raise CablebedError(
            "a helper process was ended, perhaps for lack of memory; nothing is lost, so try again"
        ) from None
    if isinstance(result, _Failure):
        raise result.error
    return result


def _fork_helpers(
    steps: Sequence[Step], shared: Sequence[object], stack: ExitStack, sender: ThreadPoolExecutor
) -> tuple[Connection, Connection] | None:
    """The end to send into and the end to receive from, or None if the system allows no more processes."""
    if sys.platform != "linux":
        return None
    import fcntl

    context = multiprocessing.get_context("fork")
    try:
        ends = [stack.enter_context(end) for _ in range(len(steps) + 1) for end in context.Pipe(duplex=False)]
        sources, sinks = ends[::2], ends[1::2]
        stack.callback(sender.shutdown, cancel_futures=True)  # once the helpers are gone, it cannot be stuck
        for sink in sinks:
            with suppress(OSError):
                fcntl.fcntl(sink, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        for step, source, sink in zip(steps, sources, sinks[1:], strict=False):
            helper = context.Process(target=_serve, args=(step, source, sink, ends, shared), daemon=True)
            helper.start()
            stack.callback(helper.join)
            stack.callback(helper.kill)
    except OSError:
        stack.close()
        return None
    _close_others(ends, sinks[0], sources[-1])
    return sinks[0], sources[-1]


def _close_others(ends: Iterable[Connection], *own: Connection) -> None:
    """A pipe then breaks as soon as a neighbour is gone, and so no helper outlives a killed caller."""
    for end in ends:
        if end not in own:
            end.close()


def _serve(
    step: Step, source: Connection, sink: Connection, ends: Sequence[Connection], shared: Sequence[object]
) -> None:
    gc.freeze()  # the caller's garbage is not ours to finalise
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(OSError):
        os.nice(_HELPERS_NICENESS)
    _close_others(ends, source, sink)
    with suppress(EOFError, OSError):
        while True:
            work = _unpacked(source.recv_bytes(), shared)
            try:
                result = work if isinstance(work, _Failure) else step(work)
            except Exception as error:
                error.add_note(f"In a helper process:\n{''.join(traceback.format_tb(error.__traceback__))}")
                result = _Failure(error)
            sink.send_bytes(_packed(result, shared))


def _packed(value: object, shared: Sequence[object]) -> bytes:
    places = {id(each): place for place, each in enumerate(shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            return places.get(id(part))

    file = io.BytesIO()
    Pickler(file, pickle.HIGHEST_PROTOCOL).dump(value)
    return file.getvalue()


def _unpacked(packed: bytes, shared: Sequence[object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, place: int) -> object:
            return shared[place]

    return Unpickler(io.BytesIO(packed)).load()
