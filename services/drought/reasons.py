"""Why a day's drought product has a null, in words and as a code."""

from collections.abc import Mapping
from typing import NamedTuple

from metstream.messages.drought import NoGrade

from .fit import NEEDS_FIT

_TOTAL_OF = {"spiw60": "wap", "mi30": "rain30", "spi90": "rain90", "spi150": "rain150"}
_NO_PET = (
    "Penman-Monteith needs tmax_c, tmin_c and lat; Thornthwaite needs tmean_c, lat and a "
    "calibration that has temperatures"
)
_NOT_OPEN = "the station list has it closed, or not yet opened, on this day"


class Circumstances(NamedTuple):
    """All that a day's reasons follow from."""

    nulls: frozenset[str]
    gaps: tuple[tuple[str, int], ...]  # the missing days of each total that is null
    is_assessed: bool
    is_open: bool
    is_calibrated: bool
    province: str


def explain(day: Circumstances) -> tuple[dict[str, str], NoGrade | None]:
    """A reason for each null, and the first cause if there is no grade."""
    if not day.is_open:
        return dict.fromkeys([*sorted(day.nulls), "grade"], _NOT_OPEN), "not-open"
    reasons = _part_reasons(day, dict(day.gaps))
    unknown_parts = [part for part in _TOTAL_OF if part in reasons]
    if "pet30_mm" in day.nulls:
        reasons["pet30_mm"] = _NO_PET
        reasons.setdefault("mi30", "no PET")
        unknown_parts += [] if "mi30" in unknown_parts else ["mi30"]
    elif "mi30" in day.nulls:
        reasons.setdefault("mi30", "PET is under 1 mm, so it adds nothing to MCI")
    no_region = (
        f"no Ka and weights for {day.province}: set drought_ka and drought_weights"
        if day.province
        else "the station's province is unknown: give it with --stations"
    )
    if "ka" in day.nulls:
        reasons["ka"] = no_region
    if "mci" in day.nulls:
        reasons["mci"] = f"lacks {', '.join(unknown_parts)}" if unknown_parts else no_region
        reasons["grade"] = "no MCI"
    if not day.is_assessed:
        reasons["grade"] = "not assessed: Ka is 0 in this season"
    return reasons, _cause(day) if "grade" in reasons else None


def _part_reasons(day: Circumstances, gaps: Mapping[str, int]) -> dict[str, str]:
    reasons = {}
    for part, total in _TOTAL_OF.items():
        if f"{total}_mm" in day.nulls:
            advice = "" if day.is_calibrated else f"; {NEEDS_FIT}"
            reasons[f"{total}_mm"] = reasons[part] = (
                f"the window lacks {gaps[total]} of its days{advice}"
            )
        elif part in day.nulls and part != "mi30":
            unfitted = "too few wet windows in the reference years"
            reasons[part] = unfitted if day.is_calibrated else NEEDS_FIT
    return reasons


def _cause(day: Circumstances) -> NoGrade:
    """What waiting will not mend comes first."""
    if not day.is_assessed:
        return "not-assessed"
    if not day.is_calibrated:
        return "no-calibration"
    if "ka" in day.nulls:
        return "no-province"
    if "pet30_mm" in day.nulls:
        return "no-pet"
    if any(f"{total}_mm" in day.nulls for total in _TOTAL_OF.values()):
        return "missing-days"
    return "unfitted" if day.nulls & {"spiw60", "spi90", "spi150"} else "no-province"
