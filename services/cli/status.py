"""`status`: prints each service's workers, lag and late data, and what needs attention."""

import asyncio
import json
from collections.abc import Mapping
from typing import Any

from rich.console import Console
from rich.table import Table

from metstream.runtime._findings import Finding
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ..live.stream import Stream, on_stream
from ..reporting import counted
from .check import findings_text, gone_text
from .console import say

_AWAIT_UP_S = 60
_LOOKS = 10
_WAITING = "Radar volumes waiting for a sounding near enough, or for their site: {:,}"


def run_status(wait: bool, as_json: bool) -> None:
    async def report(stream: Stream) -> dict[str, Any]:
        if wait:
            await stream.await_workers()
            # A heartbeat can set out between catching up and looking.
            for _ in range(_LOOKS):
                await stream.catch_up()
                found = await stream.status()
                if found["gateway"] and not any(each["lag"] for each in found["services"]):
                    return found
                await asyncio.sleep(0.1)
        return await stream.status()

    settings = locate(load_settings(), _AWAIT_UP_S) if wait else locate(load_settings())
    status = on_stream(settings, report)
    if as_json:
        print(json.dumps(status))
        return
    table = Table("service", "pid", "lag", "beyond the horizon", box=None, pad_edge=False)
    for service in status["services"]:
        pids = ", ".join(str(worker["pid"]) for worker in service["workers"])
        table.add_row(
            service["name"], pids or "down", str(service["lag"]), late_text(service["late"])
        )
    print(f"Kafka {status['kafka']}\nRedis {status['redis']}")
    print(f"Dashboard {status['gateway'] or 'down'}\n")
    Console().print(table)
    print(f"\nDead letters: {status['dead_letters']:,}")
    for name, trouble in status["troubles"].items():
        print(f"{name} is stalled: {trouble}")
    if status["waiting_volumes"]:
        print(_WAITING.format(status["waiting_volumes"]))
    notices = [
        outranked_text(status["outranked"]),
        stale_text(status["stale"]),
        findings_text(Finding(**each) for each in status["findings"]),
        gone_text(status["gone"]),
    ]
    for text in filter(None, notices):
        print(f"\n{text}")


def outranked_text(counts: Mapping[str, int]) -> str:
    if not counts:
        return ""
    return (
        f"Outranked: {late_text(counts)} changed nothing, since a version with a later `issued` "
        "holds. To correct one that has `issued`, give a later `issued`."
    )


def stale_text(stale: Mapping[str, Any] | None) -> str:
    if stale is None:
        return ""
    causes = "; ".join(
        f"{service}: " + ", ".join(f"{cause} ({count:,})" for cause, count in own.items())
        for service, own in stale["causes"].items()
    )
    return f"Products beyond the horizon may be stale. {causes}.\nTo mend them: {stale['replay']}"


def say_if_stale(stream: Stream) -> None:
    """Warn of stale products, if the command was given Redis: publishing alone needs none."""
    if text := stream.settings.redis and stale_text(stream.stale()):
        say(text)


def waiting_text(stream: Stream) -> str:
    count = stream.waiting_volumes()
    return _WAITING.format(count) if count else ""


def late_text(counts: Mapping[str, int]) -> str:
    return ", ".join(counted(n, name.partition("_")[2]) for name, n in sorted(counts.items()))
