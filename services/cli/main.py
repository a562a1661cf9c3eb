"""The commands and their flags. Each imports its work when it runs, so that --help is quick."""

import gc
import io
import os
import sys
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperGroup

from metstream.errors import InputError, MetstreamError

from . import bridge, flags, results
from .alerts import commands as alerts_commands
from .drought import commands as drought_commands
from .humidity import commands as humidity_commands
from .rainrate import commands as rainrate_commands
from .replay import commands as replay_commands
from .soundings import commands as soundings_commands
from .typhoon import commands as typhoon_commands

if TYPE_CHECKING:
    from metstream.formats.reading import ReadOptions


class _Commands(TyperGroup):
    """The group of all commands. It ends quietly when the output's pipe is closed."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # the reader has had enough, which is no fault
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit flushes again
            return None


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    help="Soundings, drought, typhoons, rain rates and humidity from a weather network's streams.",
)
calibrate_app = typer.Typer(no_args_is_help=True, help="Fit a climatology and publish it.")
_STREAM, _FILES = "On the stream", "On files, with no broker"
app.add_typer(calibrate_app, name="calibrate", rich_help_panel=_STREAM)
app.add_typer(drought_commands.calibrations_app, name="calibrations", rich_help_panel=_STREAM)
app.add_typer(results.letters_app, name="dead-letters", rich_help_panel=_STREAM)
app.add_typer(alerts_commands.alerts_app, name="alerts", rich_help_panel=_STREAM)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"metstream {version('metstream')}")
        raise typer.Exit


@app.callback()
def _settings(
    home: Annotated[Path | None, typer.Option(help="The data folder of `up`.")] = None,
    kafka: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Your brokers.")] = None,
    redis: Annotated[str | None, typer.Option(metavar="URL", help="Your Redis.")] = None,
    namespace: flags.Namespace = None,
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Any other setting.")
    ] = None,
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    given = {"home": home, "kafka": kafka, "redis": redis, "namespace": namespace}
    flags.export_settings(given, flags.pairs(setting, "--set"))


@app.command(rich_help_panel=_STREAM)
def demo(
    exit_when_done: Annotated[bool, typer.Option("--exit", help="Stop after the results.")] = False,
) -> None:
    """Play a simulated network through the real stream, and print the results."""
    from ..demo.run import run_demo
    from .console import say

    run_demo(exit_when_done, say)


@app.command(rich_help_panel=_STREAM)
def up() -> None:
    """Run Kafka, Valkey and every service, with their data in METSTREAM_HOME."""
    from .up import run_up

    run_up()


@app.command(rich_help_panel=_STREAM)
def serve(service: flags.Service) -> None:
    """Run one service on METSTREAM_KAFKA and METSTREAM_REDIS."""
    from ..live.serving import run_serve

    raise typer.Exit(run_serve(service))


@app.command(rich_help_panel=_STREAM)
def status(
    wait: Annotated[
        bool, typer.Option("--wait", help="First wait until all is caught up.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show each service's process, lag and late data, stale products, and what `check` finds."""
    from .status import run_status

    run_status(wait, as_json)


@app.command(rich_help_panel=_STREAM)
def check(as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Hold your Kafka and Redis against what metstream needs. Fails if data could be lost."""
    from .check import run_check

    raise typer.Exit(run_check(as_json))


@app.command(rich_help_panel=_STREAM)
def topics(
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    as_script: Annotated[
        bool, typer.Option("--script", help="Print a script of Kafka's own commands.")
    ] = False,
) -> None:
    """List the topics, their settings and each client's rights, for an administrator."""
    from .topics import run_topics

    run_topics(as_json, as_script)


@app.command(rich_help_panel=_STREAM)
def health(service: flags.Service) -> None:
    """Succeed if a worker of this service is alive on this host, and not stalled."""
    from .health import run_health

    run_health(service)


@app.command(rich_help_panel=_STREAM)
@flags.reads_files("month", "minutes", "tips", "lat", "lon", "elevation")
def ingest(
    options: "ReadOptions",
    files: flags.OptionalFiles = None,
    stations: flags.Stations = None,
    wait: Annotated[bool, typer.Option("--wait", help="Return once products are out.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show how each file would be read.")
    ] = False,
    watch: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Keep publishing files as they land.")
    ] = None,
) -> None:
    """Recognise each file and publish it."""
    from .ingest import run_ingest, run_watch

    if watch is None:
        run_ingest(files or [], stations, options, wait, dry_run)
    elif files or wait or dry_run:
        raise InputError("--watch takes one folder, and goes with no FILE, --wait or --dry-run")
    else:
        run_watch(watch, stations, options)


app.command(rich_help_panel=_STREAM)(bridge.bridge)
calibrate_app.command("drought")(drought_commands.calibrate_drought)
calibrate_app.command("soundings")(soundings_commands.calibrate_soundings)
calibrate_app.command("humidity")(humidity_commands.calibrate_humidity)


app.command(rich_help_panel=_STREAM)(drought_commands.state)
app.command(rich_help_panel=_STREAM)(results.today)
app.command(rich_help_panel=_STREAM)(results.tail)
app.command(rich_help_panel=_STREAM)(results.export)
app.command(rich_help_panel=_STREAM)(replay_commands.replay)


@app.command(rich_help_panel=_FILES)
@flags.reads_files("month", "minutes", "tips", "lat", "lon", "elevation")
def read(options: "ReadOptions", files: flags.Files, output: flags.Output = None) -> None:
    """Show every row of each file as it is understood, in our columns."""
    from .read import run_read

    run_read(files, options, flags.Format.chosen(output))


app.command(rich_help_panel=_FILES)(drought_commands.drought)
app.command(rich_help_panel=_FILES)(soundings_commands.soundings)
app.command(rich_help_panel=_FILES)(typhoon_commands.typhoon)
app.command(rich_help_panel=_FILES)(rainrate_commands.rainrate)
app.command(rich_help_panel=_FILES)(humidity_commands.humidity)


def main() -> None:
    gc.set_threshold(50_000)  # rows are many and have no cycles
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            encoding="utf-8"
        )  # whatever the locale, as station ids may be Chinese
    try:
        app(prog_name="metstream")
    except MetstreamError as error:
        print(f"metstream: {error}", file=sys.stderr)
        sys.exit(1)
