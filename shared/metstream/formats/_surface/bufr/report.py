"""Reads one surface report from the values of a BUFR subset, by descriptor and not by template."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

from metstream.messages._periods import MOST_MINUTES, period_key, total_name

from .layout import Place, layout_of
from .quality import CMA_CENTRE, MARKS, bitmap_flags, flag_of

MISSING = -1e100  # as ecCodes gives it
_KELVIN = -273.15


class _Element(NamedTuple):
    """One of our fields: its descriptors, best first, and how to convert their unit."""

    field: str
    codes: tuple[int, ...]
    factor: float = 1
    shift: float = 0
    of_the_hour: bool = False  # it counts only if its period is the last hour
    repeats: bool = False  # for several periods. Of others, a repeat is another quantity


AIR_TEMPERATURES = (12101, 12104, 12004, 12001)
_ELEMENTS = (
    _Element("temperature_c", AIR_TEMPERATURES, shift=_KELVIN),
    _Element("dewpoint_c", (12103, 12106, 12006, 12003), shift=_KELVIN),
    _Element("humidity_pct", (13003, 13009)),
    _Element("wind_ms", (11002, 11012)),
    _Element("pressure_hpa", (10004,), 0.01),
    _Element("wind_max_ms", (11042,), of_the_hour=True, repeats=True),
    _Element("tmax_c", (12111, 12011), shift=_KELVIN, of_the_hour=True),
    _Element("tmin_c", (12112, 12012), shift=_KELVIN, of_the_hour=True),
    _Element("sunshine_h", (14031,), 1 / 60, of_the_hour=True, repeats=True),
    _Element("radiation_mj", (14028, 14021), 1e-6, of_the_hour=True, repeats=True),
)
# The minutes of each total. A fixed period comes first, and wins over a free one that is as long.
_RAIN = {13019: 60, 13020: 180, 13021: 360, 13022: 720, 13023: 1440, 13011: None}
_TIME = (4001, 4002, 4003, 4004, 4005)
_WMO_NUMBER, _NATIONAL_NUMBER = (1001, 1002), (1101, 1102)
_WIGOS_NUMBERS, _WIGOS_LOCAL, _CMA_LOCAL, _CALL_SIGN = (1125, 1126, 1127), 1128, 1192, 1011
_LATITUDES, _LONGITUDES, _HEIGHTS, _NAMES = (5001, 5002), (6001, 6002), (7030, 7001), (1019, 1015)
_ONCE = (
    *_TIME, *_WMO_NUMBER, *_NATIONAL_NUMBER, *_WIGOS_NUMBERS, _WIGOS_LOCAL, _CMA_LOCAL, _CALL_SIGN,
    *_LATITUDES, *_LONGITUDES, *_HEIGHTS, *_NAMES,
)  # fmt: skip
_WANTED = frozenset({*_ONCE, *_RAIN, *(code for each in _ELEMENTS for code in each.codes)})

Fields = dict[str, Any]
Text = Callable[[int, float], str]  # a descriptor's text, given the number that stands for it


class SubsetReader:
    """Reads every subset that has these descriptors. The search for them is made just once."""

    def __init__(self, codes: Iterable[int], centre: int) -> None:
        places, bitmaps = layout_of(codes, _WANTED)
        self._centre = centre
        self._first = {code: places[code][0].at for code in _ONCE if code in places}
        self._elements = [
            (place.at, element, place)
            for element in _ELEMENTS
            for code in element.codes
            for place in places.get(code, [])[: None if element.repeats else 1]
        ]
        self._rain = [place for code in _RAIN for place in places.get(code, [])]
        self._bitmaps = [each for each in bitmaps if any(code in MARKS for code, _ in each.marks)]
        self._has_marks = bool(self._bitmaps) or any(
            place.associated or place.quality is not None
            for own in places.values()
            for place in own
        )

    def report(self, values: list[float], text: Text) -> Fields:
        """The fields of an hourly message, and any `notes`. A NIL gives none.

        Raises ValueError if the subset lacks its station or its time.
        """
        fields: Fields = {}
        taken: dict[str, Place] = {}
        for at, element, place in self._elements:
            if (value := values[at]) == MISSING:
                continue
            field, _, factor, shift, of_the_hour, _ = element
            if field in fields or not _is_observed(place, values):
                continue
            if not of_the_hour or abs(_period_minutes(place, values)) == 60:
                fields[field], taken[field] = _tidy(value * factor + shift), place
        self._add_rain(values, fields, taken)
        if self._has_marks:
            self._add_flags(values, fields, taken)

        once = self._once(values)
        if not fields and once.keys().isdisjoint(_TIME):
            return fields
        fields["station"] = station = self._station(once, text)
        try:
            fields["time"] = "%04d-%02d-%02dT%02d:%02d:00Z" % (  # noqa: UP031
                once[4001], once[4002], once[4003], once[4004], once.get(4005, 0),
            )  # fmt: skip
        except KeyError:
            raise ValueError(f"station {station} has no date, or no hour") from None
        return fields | _position(once)

    def site(self, values: list[float], text: Text) -> Fields:
        """The fields of an entry of the station list. A subset with no position gives none."""
        once = self._once(values)
        if not (fields := _position(once)):
            return fields
        for code in _HEIGHTS:
            if code in once:
                fields.setdefault("elevation_m", _tidy(once[code]))
        for code in _NAMES:
            if code in once and (name := text(code, once[code])).isprintable() and name:
                fields.setdefault("name", name)
        return fields | {"station": self._station(once, text)}

    def _once(self, values: list[float]) -> dict[int, float]:
        return {code: values[at] for code, at in self._first.items() if values[at] != MISSING}

    def _station(self, once: dict[int, float], text: Text) -> str:
        def written(code: int) -> str:
            return text(code, once[code]) if code in once else ""

        if self._centre == CMA_CENTRE and (local := written(_CMA_LOCAL)):
            return local
        block, number = once.get(1001, 0), once.get(1002, -1)
        if 0 < block < 100 and 0 <= number < 1000:
            return f"{int(block):02}{int(number):03}"
        if all(code in once for code in _WIGOS_NUMBERS) and (local := written(_WIGOS_LOCAL)):
            return "-".join([*(str(int(once[code])) for code in _WIGOS_NUMBERS), local])
        if all(code in once for code in _NATIONAL_NUMBER):
            return "-".join(str(int(once[code])) for code in _NATIONAL_NUMBER)
        if call_sign := written(_CALL_SIGN):
            return call_sign
        raise ValueError("it has no station number, WIGOS id or call sign")

    def _add_rain(self, values: list[float], fields: Fields, taken: dict[str, Place]) -> None:
        for place in self._rain:
            if (total_mm := values[place.at]) == MISSING:
                continue
            minutes = _RAIN[place.code] or -_period_minutes(place, values)
            if not _is_observed(place, values):
                _note(fields, "rain in a series of minutes, or as a statistic, is left out")
                continue
            if not 1 <= abs(minutes) <= MOST_MINUTES or minutes % 1:
                if total_mm:
                    _note(fields, "rain with no period that ends at its report's time is left out")
                continue
            if minutes < 0:
                _note(fields, "a period of rain lacks its minus sign, and is taken as past")
            name, key = _names_of_total(abs(int(minutes)))
            if taken.setdefault(name, place) is not place:
                continue
            if total_mm < 0:  # -0.1 is a trace
                fields.setdefault("rain_traces", []).append(key)
            elif name == "rain_mm":
                fields[name] = _tidy(total_mm)
            else:
                fields.setdefault("rain_totals_mm", {})[key] = _tidy(total_mm)

    def _add_flags(self, values: list[float], fields: Fields, taken: dict[str, Place]) -> None:
        marked = bitmap_flags(self._bitmaps, values)
        for name, place in taken.items():
            if flag := max(flag_of(place, values, self._centre), marked.get(place.at, 0)):
                fields.setdefault("source_flags", {})[name] = flag


def _is_observed(place: Place, values: list[float]) -> bool:
    """Whether it is the plain value at the report's time."""
    return not place.in_series and (place.statistic is None or values[place.statistic] == MISSING)


def _period_minutes(place: Place, values: list[float]) -> float:
    """Negative for the past. 0 if it is missing, or does not end at the report's time."""
    start = None
    for at, unit_s in place.period:
        if (bound := values[at]) == MISSING:
            continue
        if start is None:
            start = bound * unit_s / 60
        elif bound:
            return 0
    return start or 0


@cache
def _names_of_total(minutes: int) -> tuple[str, str]:
    return total_name(minutes), period_key(minutes)


def _tidy(value: float) -> float:
    """To five decimals, more quickly than by `round(value, 5)`."""
    return round(value * 1e5) / 1e5


def _position(once: dict[int, float]) -> Fields:
    lat = once.get(_LATITUDES[0], once.get(_LATITUDES[1]))
    lon = once.get(_LONGITUDES[0], once.get(_LONGITUDES[1]))
    return {} if lat is None or lon is None else {"lat": _tidy(lat), "lon": _tidy(lon)}


def _note(fields: Fields, note: str) -> None:
    fields.setdefault("notes", []).append(note)
