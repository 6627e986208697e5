"""`cablebed demo`: a simulated trench through the real pipeline."""

import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from cablebed.cli.common import progress_bar

app = typer.Typer()


@app.command()
def demo(
    once: Annotated[bool, typer.Option("--once", help="Print the ratings and exit.")] = False,
    folder: Annotated[
        Path | None, typer.Option("--dir", help="Keep the site here, to try the other commands on it.")
    ] = None,
    imgw: Annotated[
        list[Path] | None,
        typer.Option(help="An IMGW archive of Gdańsk-Świbno to take the weather from; may be repeated."),
    ] = None,
) -> None:
    """Simulate 234 days of the two-stand trench, then keep it running with the live page."""
    from cablebed.analysis.summary import summarise
    from cablebed.analysis.summary_text import ratings_text
    from cablebed.daemon.demo import build_demo, feed
    from cablebed.store.database import open_store

    seen_again = folder is not None or not once  # or else nobody can ask for a past rating
    with ExitStack() as stack:
        folder = folder or Path(
            stack.enter_context(
                tempfile.TemporaryDirectory(prefix="cablebed-demo-", ignore_cleanup_errors=True)
            )
        )
        with progress_bar("Simulating 234 days") as progress:
            built = build_demo(folder, imgw or (), progress, with_history=seen_again)
        with open_store(built.site.data_dir) as store:
            print(ratings_text(summarise(built.site, store)))
        if not once:
            from cablebed.daemon.run import run_daemon

            print(f"\nLive page: {built.site.http.address}  (Ctrl+C stops it)", flush=True)
            print(f"Try: cablebed report --site {folder / 'site.toml'}", file=sys.stderr)
            run_daemon(built.site, {"simulated loggers": partial(feed, demo=built)})
