"""Options and console helpers that several commands share."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from cablebed.feedback import Feedback
from cablebed.text import format_table

DEFAULT_SITE = Path("site.toml")
_REDRAW_EVERY_S = 0.1

SiteOption = Annotated[Path, typer.Option("--site", help="The site file.")]
CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.")]
SectionOption = Annotated[
    str | None, typer.Option("--section", metavar="NAME", help="Take only this section of the route.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
FromOption = Annotated[
    str | None, typer.Option("--from", help="First time, ISO 8601; site time unless it has Z or an offset.")
]
ToOption = Annotated[
    str | None,
    typer.Option(
        "--to",
        help="Last instant, included. A date alone means the start of that day, so give the day after.",
    ),
]


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    print(format_table(header, rows, text_columns))


def note(message: str) -> None:
    print(f"note: {message}", file=sys.stderr)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


@contextmanager
def file_warnings() -> Iterator[None]:
    """Print what loading a settings file logs as the command's own warnings."""
    log, handler = logging.getLogger("cablebed.config"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("warning: %(message)s"))
    log.addHandler(handler)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.propagate = True


def print_notices(notices: Sequence[str]) -> None:
    for notice in notices:
        print(notice, file=sys.stderr)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal's stderr. Call the result with the share done, from 0 to 1."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # It is drawn without a thread of its own, which would keep the estimator from using a second core.
    with Progress(console=Console(stderr=True), auto_refresh=False, transient=True) as progress:
        task, drawn_s = progress.add_task(escape(description), total=1.0), 0.0

        def show(share: float) -> None:
            nonlocal drawn_s
            if due := time.monotonic() - drawn_s >= _REDRAW_EVERY_S:
                drawn_s = time.monotonic()
            progress.update(task, completed=share, refresh=due)

        yield show


TERMINAL = Feedback(warn, progress_bar)
