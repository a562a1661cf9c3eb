"""`replay`: runs, compares, promotes or drops one, and prints how it went."""

import json
import logging

from ...live.stream import Stream, on_stream
from ...registry import NAMES
from ...replay.comparing import TopicDiff, compare
from ...replay.flow import Replay, Request
from ...replay.plan import Plan
from ...replay.promoting import promote
from ...replay.store import ReplayStore, opened
from ..console import progress_bars, say
from ..flags import Format
from ..output import Record, print_rows

_FIELDS_SHOWN = 4


def run_replay(into: str, request: Request, diff: bool, to_live: bool, output: Format) -> None:
    replay = Replay(into, request)
    logging.disable(logging.WARNING)  # steps warn again of what they have warned of live

    async def work(stream: Stream) -> None:
        with opened(replay.path) as store:
            plan = await replay.begin_or_resume(store, stream.kafka, diff or to_live, say)
            if not (was_finished := store.checkpoint("finished")):
                with progress_bars(with_time_left=True) as new_bar:
                    await replay.finish(store, plan, stream.kafka, new_bar, say)
            counts = ", ".join(f"{n:,} {topic}" for topic, n in store.product_counts().items())
            again = " It was finished before; to replay anew, --drop it." * bool(was_finished)
            say(f"{into} holds {counts or 'no product'}.{again}")
            if diff:
                found = await compare(store, plan, stream.kafka, say)
                print_rows([_diff_row(each, output) for each in found], output)
            if to_live:
                await _promote(store, plan, stream)

    on_stream(replay.live_settings, work)


def run_drop(into: str) -> None:
    replay = Replay(into, Request())
    on_stream(replay.live_settings, lambda _: replay.drop(), create=False)
    say(f"Dropped {into}.")


def _diff_row(diff: TopicDiff, output: Format) -> Record:
    counts = {name: diff.counts[name] for name in ("same", "changed", "only_replay", "only_live")}
    fields = {
        name: {"products": count}
        | dict(zip(("largest_change", "at"), diff.largest.get(name, ()), strict=False))
        for name, count in diff.fields.most_common()
    }
    if output != Format.TABLE:
        return {"topic": diff.topic, **counts, "fields": fields}
    shown = sorted(fields, key=lambda name: name not in diff.largest)[:_FIELDS_SHOWN]
    words = (f"{n} by up to {diff.largest[n][0]:g}" if n in diff.largest else n for n in shown)
    return {"topic": diff.topic, **counts, "fields": ", ".join(words)}


async def _promote(store: ReplayStore, plan: Plan, stream: Stream) -> None:
    revised = await promote(store, plan, stream, say)
    counts = ", ".join(f"{count:,} {topic}" for topic, count in revised.items() if count)
    if all(stream.workers(name) for name in ("intake", *plan.services)):
        with progress_bars() as new_bar:
            await stream.catch_up([name for name in NAMES if stream.workers(name)], new_bar)
        say(f"Promoted. Revised: {counts or 'nothing, as live was the same'}.")
    else:
        say(f"The promotion takes effect as the services start. To revise: {counts or 'nothing'}.")
    if plan.settings:
        say(f"Live services should run with its settings: {json.dumps(plan.settings)}")
