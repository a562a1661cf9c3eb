"""Progress and warnings, on standard error."""

from collections.abc import Collection, Sequence

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_MOST_SHOWN = 10

errors = Console(stderr=True, highlight=False)


def say(text: str) -> None:
    errors.print(text, markup=False, emoji=False, soft_wrap=True)


def counted(count: int, plural: str) -> str:
    singular = "fix" if plural == "fixes" else plural.removesuffix("s")
    return f"{count:,} {singular if count == 1 else plural}"


def progress_bars() -> Progress:
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn())
    return Progress(*columns, TimeElapsedColumn(), console=errors, redirect_stdout=False)


def warn_of_many(warnings: Sequence[str]) -> None:
    for warning in warnings[:_MOST_SHOWN]:
        say(f"warning: {warning}")
    if len(warnings) > _MOST_SHOWN:
        say(f"warning: and {len(warnings) - _MOST_SHOWN:,} more")


def warn_of_stations(stations: Collection[str], trouble: str) -> None:
    if stations:
        others = f" and {len(stations) - 5:,} more" if len(stations) > 5 else ""
        say(f"warning: {trouble} (see --stations): {', '.join(sorted(stations)[:5])}{others}")
