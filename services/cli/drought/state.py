"""`state`: a station's rolling 150 days and its newest index."""

from metstream.client.state import DroughtState, drought_state
from metstream.errors import InputError

from ..flags import Format
from ..output import Record, print_rows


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
        parts = ("mci", "spiw60", "mi30", "spi90", "spi150")
        why = dict.fromkeys(filter(None, map(index["reasons"].get, parts)))
        return f"no grade ({'; '.join(why) or index['reasons']['grade']})"
    scope = "".join(f", but {why}" for why in index.get("out_of_scope", {}).values())
    return f"MCI {index['mci']:.2f}, grade {index['grade']} ({index['grade_name']}){scope}"
