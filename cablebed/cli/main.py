"""The `cablebed` command: gathers the subcommands and turns errors into exit codes."""

import atexit
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from cablebed.cli.common import file_warnings
from cablebed.errors import CablebedError
from cablebed.store.failures import own_errors
from cablebed.version import __version__

# Each module holds a Typer named `app`. The key is the panel of --help that lists it.
COMMAND_MODULES = {
    "Start": ("service.demo", "service.init", "service.run", "service.bridge"),
    "Data": (
        "record.import_files",
        "record.corrections",
        "record.fetch_weather",
        "results.estimate",
        "record.export",
        "record.note",
    ),
    "Results": ("results.status", "results.compare", "results.report", "record.plot", "service.grafana"),
    "Design studies": (
        "cases.rate",
        "cases.simulate",
        "cases.emergency",
        "cases.optimise",
        "cases.sweep",
        "cases.dryout",
    ),
    "Materials": ("lab.material", "lab.needle"),
    "Upkeep": ("service.doctor", "record.backup", "record.refill"),
}
CALIBRATE_MODULES = ("lab.calibrate_materials", "lab.calibrate_ground")
# These are typed every day and end within a second, of which gathering the others would take a tenth.
_EVERYDAY_MODULES = {
    "status": "results.status",
    "compare": "results.compare",
    "export": "record.export",
    "import": "record.import_files",
    "estimate": "results.estimate",
}
_OBJECTS_BETWEEN_COLLECTIONS = 200_000  # chosen: about what start-up makes, none of which is garbage


def _apps(names: tuple[str, ...]) -> list[typer.Typer]:
    return [importlib.import_module(f"cablebed.cli.{name}").app for name in names]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cablebed {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    log: Annotated[
        Path | None, typer.Option("--log", metavar="FILE", help="Append all output to this file instead.")
    ] = None,
) -> None:
    """Live current ratings for buried power cables, from soil probes and weather."""
    if log:
        _send_output_to(log)


def _send_output_to(path: Path) -> None:
    """For a scheduled task on Windows. A shell that did this would keep the task from ending us."""
    sys.stdout = sys.stderr = path.open("a", buffering=1, encoding="utf-8", errors="backslashreplace")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", level=logging.WARNING, force=True)
    for handler in logging.getLogger("cablebed.config").handlers:
        if isinstance(handler, logging.StreamHandler):
            handler.setStream(sys.stderr)


def build_app(only_module: str | None = None) -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
    )
    if only_module:
        app.registered_commands += _apps((only_module,))[0].registered_commands
        return app
    for panel, names in COMMAND_MODULES.items():
        for part in _apps(names):
            for command in part.registered_commands:
                command.rich_help_panel = panel
                app.registered_commands.append(command)
            for group in part.registered_groups:
                group.rich_help_panel = panel
                app.registered_groups.append(group)
    calibrate = typer.Typer(no_args_is_help=True, help="Fit a model to measurements and keep the result.")
    for part in _apps(CALIBRATE_MODULES):
        calibrate.registered_commands += part.registered_commands
    app.add_typer(calibrate, name="calibrate", rich_help_panel="Materials")
    return app


def _fail(message: str, exit_code: int) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(exit_code)


@contextmanager
def _little_collecting() -> Iterator[None]:
    """Python would search the modules for garbage again and again as they load, and once more at the exit."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def _everyday_module(arguments: list[str]) -> str | None:
    if arguments[:1] == ["demo"] and "--once" in arguments:
        return "service.demo"
    return _EVERYDAY_MODULES.get(next(iter(arguments), ""))


def main(arguments: list[str] | None = None) -> None:
    # Our matrices are small, and threads make them slower. This must precede numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        # Redirected output on Windows would otherwise take the ANSI code page, which lacks ρ and λ.
        # A file's name that the locale could not decode goes out as the bytes that it came in.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s: %(message)s")
    everyday = _everyday_module(sys.argv[1:] if arguments is None else arguments)
    try:
        with own_errors(), file_warnings(), _little_collecting() if everyday else nullcontext():
            build_app(everyday)(arguments, prog_name="cablebed")
    except CablebedError as error:
        _fail(str(error), error.exit_code)
