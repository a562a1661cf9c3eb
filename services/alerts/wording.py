"""The text of each alert, in English and Chinese. Any change in an open one sends an Update."""

from collections.abc import Callable
from datetime import timedelta, timezone
from typing import NamedTuple

from metstream.messages.alerts import Ending, Hazard, Notice
from metstream.messages.reference import Station
from metstream.science.days import DAY_S, HOUR_S, DayBoundary, day_date, utc_time
from metstream.science.drought.grades import GRADE_NAMES, GRADE_NAMES_ZH
from metstream.science.provinces import CHINESE_NAMES

from .episodes import Episode


class Text(NamedTuple):
    """The same words in English and in Chinese."""

    en: str
    zh: str


_NOT_OFFICIAL = Text(
    "This is an automatic monitoring notice, not an official warning.",
    "本信息为自动监测提示，并非官方预警。",
)
_ENDINGS: dict[Ending, tuple[Text, Text]] = {
    "ended": (Text("Ended", "已结束"), Text("This has ended.", "此过程已结束。")),
    "corrected": (
        Text("Withdrawn", "已撤销"),
        Text("Corrected data do not bear out this notice:", "订正后的资料不再支持以下提示："),
    ),
    "replaced": (
        Text("Replaced", "已替换"),
        Text("Another notice takes the place of this one:", "以下提示已由另一条提示取代："),
    ),
    "unwatched": (
        Text("No longer watched", "不再监测"),
        Text(
            "This is no longer watched, and may not have ended:", "以下情况不再监测，未必已结束："
        ),
    ),
}
_FIELDS = {
    "pressure_hpa": Text("pressure", "气压"),
    "height_gpm": Text("height", "位势高度"),
    "temperature_c": Text("temperature", "温度"),
    "dewpoint_c": Text("dew point", "露点"),
    "humidity_pct": Text("humidity", "湿度"),
    "wind_direction_deg": Text("wind direction", "风向"),
    "wind_speed_ms": Text("wind speed", "风速"),
}
_DROUGHT_CAVEATS = {
    "start_unknown": Text("It began no later than its first date.", "实际开始时间可能更早。"),
    "rests_on_filled_days": Text(
        "It rests in part on filled days, whose missing data were estimated.",
        "部分日期缺测，已用估算值插补。",
    ),
    "suspended": Text(
        "It is suspended, as the newest days have no grade. That does not mean that it has eased.",
        "最近几日无干旱等级，监测暂停，这并不表示干旱已缓解。",
    ),
}
_BY_DAY = ("drought", "typhoon")
_LEAD_S = {"drought": DAY_S, "typhoon": DAY_S, "rain": HOUR_S}  # from a report's start to its end


def notice_of(hazard: Hazard, episode: Episode, entry: Station | None, days: DayBoundary) -> Notice:
    """What an alert says of an episode. `entry` is its station's, or None for the network."""
    area, (title, description) = _area(entry), _TEXTS[hazard](episode, days)
    if hazard in _BY_DAY:
        start = _date(episode.first_s, days)
    else:
        start = f"{utc_time(episode.first_s):%Y-%m-%dT%H:%M:%SZ}"
    return Notice(
        hazard=hazard,
        incident="/".join([hazard, *([entry.station] if entry else []), start]),
        severity=episode.severity,
        station=entry.station if entry else None,
        lat=entry.lat if entry else None,
        lon=entry.lon if entry else None,
        province=entry.province if entry else None,
        area=area.en,
        area_zh=area.zh,
        headline=f"{title.en} at {area.en}" if entry else title.en,
        headline_zh=f"{area.zh}：{title.zh}" if entry else title.zh,
        description=f"{description.en} {_NOT_OFFICIAL.en}",
        description_zh=description.zh + _NOT_OFFICIAL.zh,
        onset=utc_time(episode.first_s - _LEAD_S.get(hazard, 0)),
        expires=None if episode.expires_s is None else utc_time(episode.expires_s),
        values=episode.values,
    )


def cancelled(notice: Notice, ending: Ending) -> Notice:
    """The notice as its Cancel words it."""
    mark, reason = _ENDINGS[ending]
    return notice.model_copy(
        update={
            "headline": f"{mark.en}: {notice.headline}",
            "headline_zh": f"【{mark.zh}】{notice.headline_zh}",
            "description": f"{reason.en} {notice.description}",
            "description_zh": reason.zh + notice.description_zh,
            "expires": None,
        }
    )


def _area(entry: Station | None) -> Text:
    if entry is None:
        return Text("The whole network", "全网")
    name, number = entry.name, entry.station
    en, zh = (f"{name} ({number})", f"{name}（{number}）") if name else (number, f"{number}站")
    if entry.province:
        return Text(
            f"{en}, {entry.province}", f"{CHINESE_NAMES.get(entry.province, entry.province)} {zh}"
        )
    return Text(en, zh)


def _date(time_s: int, days: DayBoundary) -> str:
    return day_date(days.day_of(time_s)).isoformat()


def _time(time_s: int, days: DayBoundary) -> str:
    local = utc_time(time_s).astimezone(timezone(timedelta(hours=days.utc_offset_hours)))
    return f"{local:%Y-%m-%d %H:%M} UTC{days.utc_offset_hours:+d}"


def _span(episode: Episode, show: Callable[[int, DayBoundary], str], days: DayBoundary) -> Text:
    first, last = show(episode.first_s, days), show(episode.last_s, days)
    return Text(first, first) if first == last else Text(f"{first} to {last}", f"{first}至{last}")


def _drought(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    grade, first = int(episode.values["grade"]), _date(episode.first_s, days)
    en, zh = GRADE_NAMES[grade], GRADE_NAMES_ZH[grade]
    title = Text(f"{en.title()} drought", f"气象干旱达{zh}")
    if not episode.is_closed:
        began = Text(f"began on {first}", f"始于{first}")
        if "start_unknown" in episode.values:
            began = Text(f"began no later than {first}", f"开始时间不晚于{first}")
        description = Text(
            f"A drought {began.en}. At its worst the MCI of GB/T 20481 has reached grade "
            f"{grade} ({en}).",
            f"干旱过程{began.zh}，气象干旱综合指数（MCI，GB/T 20481）最重达{grade}级（{zh}）。",
        )
    else:
        span, count = _span(episode, _date, days), episode.values["drought_days"]
        mci = episode.values["worst_mci"]
        description = Text(
            f"{span.en}: {count:g} days of drought, with a lowest MCI of {mci:.2f}, which is grade "
            f"{grade} ({en}) by GB/T 20481.",
            f"{span.zh}：干旱{count:g}天，MCI最低{mci:.2f}，按GB/T 20481为{grade}级（{zh}）。",
        )
    caveats = [
        text
        for name, text in _DROUGHT_CAVEATS.items()
        if name in episode.values and (episode.is_closed or name != "start_unknown")
    ]
    return title, _joined([description, *caveats], " ", "")


def _typhoon(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    kinds, peaks = [], []
    if rain_mm := episode.values.get("rain_mm"):
        kinds.append(Text("rain", "强降水"))
        peaks.append(Text(f"a day's rain reached {rain_mm:g} mm", f"日降水量达{rain_mm:g}毫米"))
    if wind_ms := episode.values.get("wind_ms"):
        kinds.append(Text("wind", "大风"))
        peaks.append(Text(f"the wind reached {wind_ms:g} m/s", f"最大风速达{wind_ms:g}米/秒"))
    kind, peak = _joined(kinds, " and ", "和"), _joined(peaks, " and ", "，")
    storms, span = ", ".join(episode.names), _span(episode, _date, days)
    so_far = Text("", "")
    if episode.is_provisional:
        so_far = Text(" The day is not whole, so it may be more.", "当日资料未齐，实际值可能更大。")
    return Text(f"Typhoon {kind.en} ({storms})", f"台风{kind.zh}（{storms}）"), Text(
        f"{span.en}: {peak.en}, from {storms} by QX/T 574.{so_far.en}",
        f"{span.zh}：按QX/T 574，受台风{storms}影响，{peak.zh}。{so_far.zh}",
    )


def _rain(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    rain_mm, span = episode.values["rain_mm"], _span(episode, _time, days)
    return Text(f"{rain_mm:g} mm of rain in an hour", f"小时降水量达{rain_mm:g}毫米"), Text(
        f"{span.en}: heavy rain, with {rain_mm:g} mm in the wettest hour.",
        f"{span.zh}：出现强降水，最大小时降水量{rain_mm:g}毫米。",
    )


def _sounding(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    fields = _joined([_FIELDS.get(name, Text(name, name)) for name in episode.names], ", ", "、")
    wrong, ascents, span = (
        episode.values["wrong"],
        episode.values["ascents"],
        _span(episode, _time, days),
    )
    return Text("Wrong sounding values", "探空数据有误"), Text(
        f"{span.en}: the checks of QX/T 123 found {_count(wrong, 'wrong value')} ({fields.en}) in "
        f"{_count(ascents, 'ascent')}.",
        f"{span.zh}：按QX/T 123检查，{ascents:g}次探空中有{wrong:g}个错误值（{fields.zh}）。",
    )


def _silence(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    since = _time(episode.first_s, days)
    if "stations" not in episode.values:
        return Text("Reports missing", "观测缺报"), Text(
            f"Its reports stopped coming after {since}.", f"{since}之后未收到该站报告。"
        )
    silent, watched = int(episode.values["stations"]), int(episode.values["watched"])
    return Text("The network has fallen silent", "观测网大面积缺报"), Text(
        f"Reports from {silent:,} of {watched:,} stations stopped coming, from {since} on.",
        f"自{since}起，{watched}个站中有{silent}个站缺报。",
    )


def _test(episode: Episode, days: DayBoundary) -> tuple[Text, Text]:
    return Text("Test alert", "测试提示"), Text(
        "An operator asked for this test. There is no hazard.", "这是运维人员发起的测试，并无灾害。"
    )


def _joined(parts: list[Text], en: str, zh: str) -> Text:
    return Text(en.join(part.en for part in parts), zh.join(part.zh for part in parts))


def _count(number: float, noun: str) -> str:
    return f"{number:g} {noun}{'s' * (number != 1)}"


# By hazard: what gives an episode's title and description.
_TEXTS = {
    "drought": _drought,
    "typhoon": _typhoon,
    "rain": _rain,
    "sounding": _sounding,
    "silence": _silence,
    "test": _test,
}
