"""Shows progress and warnings on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from ..reporting import NewBar

errors = Console(stderr=True, highlight=False)


def say(text: str) -> None:
    errors.print(text, markup=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_bars(with_time_left: bool = False) -> Iterator[NewBar]:
    """Shows each bar that is started within the block."""
    columns = [TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn()]
    columns += [TimeElapsedColumn(), *[TimeRemainingColumn()] * with_time_left]
    with Progress(*columns, console=errors, redirect_stdout=False) as bars:

        def new_bar(label: str, total: int, done: int) -> Callable[[int], None]:
            task = bars.add_task(label, total=total, completed=done)
            return lambda done: bars.update(task, completed=done)

        yield new_bar
