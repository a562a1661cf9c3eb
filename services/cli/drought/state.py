"""`state`: a station's rolling 150 days and its newest index."""

from metstream.client._state import DroughtState, drought_state
from metstream.errors import InputError

from ..flags import Format
from ..output import Record, print_rows

_FIELDS_BY_CAUSE = {
    "not-open": ("grade",),
    "not-assessed": ("grade",),
    "no-province": ("ka", "mci"),
    "no-pet": ("pet30_mm",),
    "missing-days": ("rain150_mm", "rain90_mm", "rain30_mm", "wap_mm"),
}


def run_state(station: str, output: Format) -> None:
    state = drought_state(station)
    if state is None:
        raise InputError(
            f"the drought service holds no day of station {station}: check its id, and see "
            "`metstream status` for lag"
        )
    if output == Format.JSONL:
        print(state.model_dump_json())
        return
    days = [day.model_dump(mode="json") for day in state.days]
    if output == Format.TABLE:
        used = ["date", "rain_mm", *(n for n in days[0] if any(d[n] is not None for d in days))]
        days = [{name: day[name] for name in used} for day in days]
    print_rows(days, output)
    if output == Format.TABLE:
        print(f"\n{_summary(state)}")


def _summary(state: DroughtState) -> str:
    missing = sum(day.rain_mm is None for day in state.days)
    gaps = f" {missing} of the {len(state.days)} days lack their rain." * bool(missing)
    return f"{state.station} on {state.date}: {_index_text(state.index)}.{gaps}"


def _index_text(index: Record | None) -> str:
    if index is None:
        return "its index is kept here from its next day on"
    if index["grade"] is None:
        return f"no grade ({_why_no_grade(index)})"
    scope = "".join(f", but {why}" for why in index.get("out_of_scope", {}).values())
    estimated = ", ".join(index.get("pet_estimated", ()))
    pet = f", with estimated {estimated} in its PET" if estimated else ""
    return f"MCI {index['mci']:.2f}, grade {index['grade']} ({index['grade_name']}){pet}{scope}"


def _why_no_grade(index: Record) -> str:
    """The reason of the first null field that `no_grade` points to."""
    reasons = index["reasons"]
    fields = _FIELDS_BY_CAUSE.get(index.get("no_grade", ""), ("spiw60", "spi90", "spi150", "mi30"))
    return str(next((reasons[name] for name in fields if name in reasons), reasons["grade"]))
