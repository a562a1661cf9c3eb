"""The callbacks through which long work gives its warnings and progress to whoever called it."""

from collections.abc import Callable, Collection, Sequence

Say = Callable[[str], None]  # shows a line to the user
# Starts a progress bar from its label, its total and what is done. Its result takes what is done.
NewBar = Callable[[str, int, int], Callable[[int], None]]

_MOST_SHOWN = 10


def counted(count: int, plural: str) -> str:
    singular = "fix" if plural == "fixes" else plural.removesuffix("s")
    return f"{count:,} {singular if count == 1 else plural}"


def warn_of_many(warnings: Sequence[str], say: Say) -> None:
    for warning in warnings[:_MOST_SHOWN]:
        say(f"warning: {warning}")
    if len(warnings) > _MOST_SHOWN:
        say(f"warning: and {len(warnings) - _MOST_SHOWN:,} more")


def warn_of_stations(stations: Collection[str], trouble: str, say: Say) -> None:
    if stations:
        others = f" and {len(stations) - 5:,} more" if len(stations) > 5 else ""
        say(f"warning: {trouble} (see --stations): {', '.join(sorted(stations)[:5])}{others}")


def no_bar(label: str, total: int, done: int) -> Callable[[int], None]:
    """A `NewBar` that shows nothing."""
    return lambda done: None
