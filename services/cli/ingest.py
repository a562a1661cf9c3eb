"""`ingest`: reads files, publishes them, and says what came too late or changed nothing."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from metstream.errors import InputError
from metstream.formats.reading import ReadOptions
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ..live.feeding.watch.run import watch
from ..live.publishing import publish_reference, publish_refused, publish_spool
from ..live.spool import Spool
from ..live.stream import Stream, on_stream
from ..offline.loading import load
from ..registry import NAMES
from .console import progress_bars, say
from .status import late_text, outranked_text, say_if_stale, waiting_text


def run_ingest(
    files: Sequence[Path],
    stations: Path | None,
    options: ReadOptions,
    wait: bool,
    dry_run: bool = False,
) -> None:
    if not files and not stations:
        raise InputError("name a file to ingest, or a station list with --stations")
    if dry_run:
        read = load(files, None, stations, options, load_settings(), say, sink=lambda entries: None)
        print("\n\n".join(summary.preview() for summary in read.summaries))
        say("Nothing was published.")
        return
    settings = locate(load_settings())
    spool = Spool(settings.day_boundary)
    loaded = load(files, None, stations, options, settings, say, sink=spool.add)

    async def ingest(stream: Stream) -> None:
        late_before = {name: stream.late_counts(name) for name in NAMES} if wait else {}
        outranked_before = stream.outranked_counts() if wait else Counter[str]()
        await publish_refused(stream, loaded)
        await publish_reference(stream, loaded.station_entries)
        with progress_bars() as new_bar:
            await publish_spool(stream, spool, new_bar)
            if wait:
                await stream.catch_up(new_bar=new_bar)
        for name, before in late_before.items():
            if late := stream.late_counts(name) - before:
                say(f"{name}: {late_text(late)} came beyond its horizon")
        if waiting := wait and waiting_text(stream):
            say(waiting)
        if not wait:
            say("Published. `metstream status` shows progress, and whether a replay is needed.")
            return
        if outranked := outranked_text(stream.outranked_counts() - outranked_before):
            say(outranked)
        say_if_stale(stream)

    on_stream(settings, ingest)


def run_watch(folder: Path, stations: Path | None, options: ReadOptions) -> None:
    if not folder.is_dir():
        raise InputError(f"--watch: {folder} is not a folder")
    watch(folder.resolve(), stations, options, locate(load_settings()))
