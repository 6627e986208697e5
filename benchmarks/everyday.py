"""What people type every day, beside the first release. Each side works on a store of its own making."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.processes import (
    OURS,
    RELEASE,
    ROOT,
    Cost,
    in_turns,
    parse_options,
    print_figures,
    print_heading,
    print_times,
    run,
)

COMMANDS = ("status", "export readings", "export ratings", "compare")
DEMO_ROUNDS, COMMAND_ROUNDS = 2, 3
LONG_SPAN = Path(__file__).with_name("long_span.csv")  # made up: 56 values over 13.5 years


def demo(folder: Path, released: Path) -> None:
    sides = {OURS: folder / "our-demo", released: folder / "released-demo"}
    glances = [partial(run, program, "demo", "--once") for program in sides]
    print_times("demo --once", *in_turns(glances, DEMO_ROUNDS), "2.5 times as fast", as_speed=True)
    builds = [partial(run, program, "demo", "--once", "--dir", own) for program, own in sides.items()]
    print_times("  kept, with --dir", *in_turns(builds, DEMO_ROUNDS), "2.5 times as fast", as_speed=True)
    sizes_mb = [sum(file.stat().st_size for file in own.glob("data/*")) / 1e6 for own in sides.values()]
    print_figures("the demo's store on disk", *sizes_mb, "MB", "at most 0.5")
    for command in COMMANDS:
        jobs = [
            partial(run, program, *command.split(), "--site", own / "site.toml")
            for program, own in sides.items()
        ]
        print_times(command, *in_turns(jobs, COMMAND_ROUNDS), "3 times as fast", as_speed=True)


def long_span(folder: Path, released: Path) -> None:
    def first_export(program: Path) -> Cost:
        site = shutil.copy(ROOT / "examples" / "site.toml", tempfile.mkdtemp(dir=folder))
        run(program, "import", "--site", site, LONG_SPAN)
        return run(program, "export", "readings", "--site", site)

    costs = first_export(OURS), first_export(released)
    print_times(f"the first export of {LONG_SPAN.name}", *costs, "10 times as fast", as_speed=True)


def main() -> None:
    parts = {"demo": demo, "long_span": long_span}
    released, chosen = parse_options(__doc__, list(parts))
    print_heading(f"Whole processes, beside {RELEASE}")
    with tempfile.TemporaryDirectory() as folder:
        for part in chosen:
            parts[part](Path(folder), released)


if __name__ == "__main__":
    main()
