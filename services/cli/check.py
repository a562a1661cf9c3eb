"""`check`: prints what in Kafka's or Redis's settings could lose data."""

import json
from collections.abc import Iterable, Mapping

from metstream.runtime._findings import Finding, grouped
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ..live.stream import Stream, on_stream


def run_check(as_json: bool) -> int:
    """The exit status: 1 if data could be lost. It creates and alters nothing."""

    async def look(stream: Stream) -> tuple[list[Finding], Mapping[str, int]]:
        return await stream.findings(), await stream.gone()

    findings, gone = on_stream(locate(load_settings()), look, create=False, may_be_empty=True)
    is_safe = all(finding.level != "loss" for finding in findings)
    if as_json:
        rows = [finding._asdict() for finding in findings]
        print(json.dumps({"ok": is_safe, "findings": rows, "gone": gone}))
    else:
        verdict = "Nothing in Kafka's or Redis's settings would lose data."
        verdict = verdict if is_safe else "Data can be lost."
        print("\n\n".join(filter(None, [findings_text(findings), gone_text(gone), verdict])))
    return int(not is_safe)


def findings_text(findings: Iterable[Finding]) -> str:
    return "\n\n".join(
        f"{'DATA CAN BE LOST' if each.level == 'loss' else 'Warning'} ({each.setting}): "
        f"{each.subject}\n  {each.problem[0].upper()}{each.problem[1:]}.\n  Remedy: {each.remedy}."
        for each in grouped(findings)
    )


def gone_text(gone: Mapping[str, int]) -> str:
    if not gone:
        return ""
    places = ", ".join(f"{count:,} of {place}" for place, count in sorted(gone.items()))
    return (
        f"INPUT IS GONE: records were deleted from Kafka before they were read: {places}. "
        "Send them again, and lengthen the retention."
    )
