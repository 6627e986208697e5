"""Timing whole processes in turns, and the first release as a yardstick. Linux and macOS only."""

import argparse
import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
import venv
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "6cba52e"
OURS = Path(sys.executable).with_name("cablebed")


class Cost(NamedTuple):
    seconds: float
    cpu_s: float
    peak_mb: float


def run(*command: str | Path, watch_memory: bool = False) -> Cost:
    """What the command prints is thrown away, unless it fails.

    The peak is that of the largest process. With `watch_memory`, on Linux, it is that of all together.
    """
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as errors:
        started_s = time.perf_counter()
        process = subprocess.Popen(command, stdout=printed, stderr=errors)
        together_bytes = 0
        while watch_memory and not os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT):
            together_bytes = max(together_bytes, _family_bytes(process.pid))
            time.sleep(0.1)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started_s
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read().decode()}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, usage.ru_utime + usage.ru_stime, max(peak_bytes, together_bytes) / 1e6)


def _family_bytes(pid: int) -> int:
    """Of a process and its children. A page that they share counts once."""
    total_kb = 0
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError, IndexError):  # it has ended
            parent = (folder / "stat").read_text(encoding="utf-8").rpartition(")")[2].split()[1]
            if str(pid) in (folder.name, parent):
                sizes = (folder / "smaps_rollup").read_text(encoding="utf-8")
                total_kb += int(sizes.split("Pss:")[1].split()[0])
    return 1024 * total_kb


def in_turns(jobs: Sequence[Callable[[], Cost]], rounds: int) -> list[Cost]:
    """Each job's quickest round. Other work on the machine only ever adds time."""
    costs = [[job() for job in jobs] for _ in range(rounds)]
    return [min(each) for each in zip(*costs, strict=True)]


def print_heading(title: str) -> None:
    print(f"\n{title:<52}{'ours':>10}{'beside':>10}{'ratio':>8}{'by CPU':>8}  target", flush=True)


def print_times(work: str, ours: Cost, beside: Cost, target: str, *, as_speed: bool = False) -> None:
    """The ratio is ours over the other, or the inverse `as_speed`."""
    over, under = (beside, ours) if as_speed else (ours, beside)
    ratios = f"{over.seconds / under.seconds:8.2f}{over.cpu_s / under.cpu_s:8.2f}"
    print(f"{work:<52}{ours.seconds:8.2f} s{beside.seconds:8.2f} s{ratios}  {target}", flush=True)


def print_figures(work: str, ours: float, beside: float, unit: str, target: str) -> None:
    figures = f"{ours:7.1f} {unit}{beside:7.1f} {unit}"
    print(f"{work:<52}{figures}{ours / beside:8.2f}{'':8}  {target}", flush=True)


def parse_options(description: str | None, parts: Sequence[str]) -> tuple[Path, list[str]]:
    """The release's command, and the parts to run. Both sides are then ready to be timed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; all if none is named")
    parser.add_argument(
        "--released",
        type=Path,
        default=os.environ.get("RELEASED") or None,
        help=f"a virtual environment that holds {RELEASE} already; also the variable RELEASED",
    )
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    program = (options.released or _installed_release()).resolve() / "bin" / "cablebed"
    if not program.exists():
        parser.error(f"{program} does not exist")
    # As pip has done for the release. Where Python may not write bytecode, each start would compile ours.
    compileall.compile_dir(ROOT / "cablebed", quiet=1)
    return program, options.parts or list(parts)


def _installed_release() -> Path:
    folder = ROOT / f".venv-{RELEASE}"
    if (folder / "bin" / "cablebed").exists():
        return folder
    print(f"installing {RELEASE} into {folder.name}", file=sys.stderr)
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"this checkout's history lacks {RELEASE}; fetch all of it, or give --released")
    venv.create(folder, with_pip=True)
    with tempfile.TemporaryDirectory() as source, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        files.extractall(source)
        pip = [folder / "bin" / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        run(*pip, "--constraint", Path(source, "constraints.txt"), source)
    return folder
