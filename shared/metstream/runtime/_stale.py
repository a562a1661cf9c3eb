"""Products beyond the horizon that newer input has left stale, and the replay that mends them.

The stages count such input in their state. A promoted replay replaces that, and so the counts.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

NEW_CALIBRATIONS = "stale_calibrations"
NEW_ENTRIES = "stale_entries"

_CAUSES = {NEW_CALIBRATIONS: "new calibrations", NEW_ENTRIES: "changed station entries"}


def stale_causes(counts: Mapping[str, int]) -> dict[str, int]:
    """From a service's counts: what came too late for its older products, in words."""
    return {
        _CAUSES.get(name) or name.replace("_", " "): count
        for name, count in sorted(counts.items())
        if count > 0 and (name in _CAUSES or name.startswith("late_"))
    }


def stale_report(
    counts_by_service: Mapping[str, Mapping[str, int]], now: datetime, prefix: str = ""
) -> dict[str, Any] | None:
    """The causes by service, and the command. None if nothing is stale."""
    causes = {
        name: own for name, counts in counts_by_service.items() if (own := stale_causes(counts))
    }
    if not causes:
        return None
    # Radar volumes take their soundings from that service.
    needed = dict.fromkeys([*causes, *(["humidity"] if "soundings" in causes else [])])
    # Surface feeds nearly all the others, so what it missed needs a replay of everything.
    services = "" if "surface" in causes else f" --services {','.join(needed)}"
    # A name that was used before would give its old results again.
    replay = f"metstream replay --into {prefix}mend-{now:%Y%m%d-%H%M%S}{services} --promote"
    return {"causes": causes, "replay": replay}
