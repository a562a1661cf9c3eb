"""`today`: stations' newest hours, running days and recent rain."""

from collections.abc import Sequence

from metstream.client._redis import connected
from metstream.client._today import RainSum, Today, TodayReader
from metstream.errors import InputError
from metstream.messages.fields import station_id

from .flags import Format
from .output import Record, print_rows


def run_today(stations: Sequence[str], output: Format) -> None:
    with connected(None, None) as (redis, settings):
        reader = TodayReader(redis, settings)
        found = {name: reader.read(station_id(name.strip())) for name in stations}
    if held := [each for each in found.values() if each]:
        if output == Format.JSONL:
            print_rows([each.model_dump(mode="json") for each in held], output)
        else:
            print_rows(list(map(_table_row if output == Format.TABLE else _csv_row, held)), output)
    if absent := [name for name, each in found.items() if each is None]:
        raise InputError(
            f"surface holds no hour of station {', '.join(absent)}: check the id, and see "
            "`metstream status` for lag"
        )


def _sums(today: Today) -> dict[str, RainSum]:
    return {f"rain_{hours}h": own for hours, own in today.rain_last.items()} | {
        "day_rain": today.day_rain
    }


def _table_row(today: Today) -> Record:
    row: Record = {"station": today.station, "time": f"{today.time:%Y-%m-%d %H:%MZ}"}
    for name, own in _sums(today).items():
        is_bound = own.rain_mm is None and own.at_least_mm is not None
        row[f"{name}_mm"] = f"≥{own.at_least_mm:g}" if is_bound else own.rain_mm
    row |= {name: today.hour[name] for name in ("temperature_c", "wind_ms")}
    return row | {f"day_{name}": today.day[name] for name in ("tmax_c", "tmin_c")}


def _csv_row(today: Today) -> Record:
    row = today.model_dump(mode="json", include={"station", "time", "date"}) | today.hour
    for name, own in _sums(today).items():
        row |= {f"{name}_mm": own.rain_mm, f"{name}_at_least_mm": own.at_least_mm}
    return row | {f"day_{name}": value for name, value in today.day.items()}
