"""The flags of the commands that read results: `today`, `tail`, `export` and `dead-letters`."""

from pathlib import Path
from typing import Annotated

import typer

from . import flags

letters_app = typer.Typer(no_args_is_help=True, help="See refused input, and send it again.")

Topic = Annotated[str, typer.Argument(help="Such as drought.daily.")]
Origins = Annotated[
    list[str] | None,
    typer.Argument(metavar="[ORIGIN]...", help="Such as obs.daily/0/17. Default: all."),
]
Reason = Annotated[str | None, typer.Option(help="Only this one, such as step-failed.")]
Refuser = Annotated[str | None, typer.Option(help="Only those that this service refused.")]


def today(
    stations: Annotated[list[str], typer.Argument(metavar="STATION...")],
    output: flags.Output = None,
) -> None:
    """Show stations' newest hours, their days so far, and their rain of the last 1 to 24 hours."""
    from .today import run_today

    run_today(stations, flags.Format.chosen(output))


def tail(
    topic: Topic,
    from_start: Annotated[bool, typer.Option("--from-start", help="Begin at the start.")] = False,
    exit_at_end: Annotated[
        bool, typer.Option("--exit", help="Print what is there, and end.")
    ] = False,
    latest: Annotated[bool, typer.Option("--latest", help="Only the newest revisions.")] = False,
    namespace: flags.Namespace = None,
) -> None:
    """Print a topic as JSON Lines."""
    from .tail import run_tail

    run_tail(topic, from_start, exit_at_end, latest, namespace)


def export(
    topic: Topic,
    file: Annotated[Path, typer.Argument(help="Ending in .csv or .parquet.")],
    namespace: flags.Namespace = None,
) -> None:
    """Write the newest revision of each product to a file."""
    from .export import run_export

    run_export(topic, file, namespace)


@letters_app.command("list")
def list_letters(
    origins: Origins = None,
    reason: Reason = None,
    service: Refuser = None,
    output: flags.Output = None,
) -> None:
    """Print the dead letters that stand, with their origins and causes."""
    from ..live.dead_letters import Choice
    from .dead_letters import run_list

    run_list(Choice(origins or [], reason, service), flags.Format.chosen(output))


@letters_app.command()
def retry(origins: Origins = None, reason: Reason = None, service: Refuser = None) -> None:
    """Send again those that might pass now, such as after an upgrade."""
    from ..live.dead_letters import Choice
    from .dead_letters import run_retry

    run_retry(Choice(origins or [], reason, service))
