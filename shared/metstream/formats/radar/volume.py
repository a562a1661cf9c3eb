"""The `Volume` that every radar reader returns, and the limit on its size."""

from dataclasses import dataclass, field
from datetime import datetime

from metstream.errors import InputError
from metstream.science.humidity.beams import Sweep

MOST_GATES = 60_000_000


@dataclass
class Volume:
    """The reflectivity sweeps of one radar scan, and the radar's site if the file gives it."""

    layout: str
    time: datetime  # of its first ray
    sweeps: list[Sweep]
    station: str | None = None
    lat: float | None = None
    lon: float | None = None
    elevation_m: float | None = None  # of the antenna
    warnings: list[str] = field(default_factory=list)


def check_size(gates: int) -> None:
    """Refuse a volume with too many gates. Call it before the gates are read."""
    if gates > MOST_GATES:
        raise InputError(f"the volume has over {MOST_GATES:,} gates, which is the limit")


def cut_short(rays: int, cut: int) -> str:
    """The warning for a volume that ends early."""
    return f"the volume is cut short after {rays:,} rays, in cut {cut}; what it holds is used"
