"""Guesses whether text is GBK, Big5 or Windows-1252, by which gives likelier words."""

import re
from contextlib import suppress
from typing import NamedTuple

NAMES = {"gb18030": "GBK", "cp950": "Big5", "cp1252": "Windows-1252", "utf-8": "UTF-8"}
SAMPLE_BYTES = 50_000

# Characters that are frequent in headers, and in the names of places and storms.
_FAMILIAR = frozenset(
    "站号號区區名称稱日期时時间間年月纬緯经經度降水雨量风風速温溫气氣压壓湿濕高低最平均测測项項省市"
    "县縣镇鎮乡鄉村台臺北南东東西中上下大小新山河江湖海州城安阳陽宁寧化林川门門口港岛島园園竹花莲蓮"
    "兰蘭义義龙龍头頭桥橋溪田金石天长長广廣京武汉漢福建永和清云雲华華德兴興庆慶春明苏蘇美利马馬°"
    "基隆澎嘉宜苗栗屏彰投埔寮坑湾灣岭嶺峰源泉沙水丰豐昌庄莊阜县州乐樂通宝寶都沟溝旗尔爾塘岗崗陵"
)
_MARKS = frozenset("（）【】，。、：；／％－～—…℃′″·　")
_LATIN = re.compile(r"(?<![^\0-\x7f])[À-ÿ°µ²±–—’\xa0]{1,2}(?![^\0-\x7f])")
_NOT_ASCII = re.compile(r"[^\0-\x7f]")


class Guess(NamedTuple):
    encoding: str
    note: str


def foreign_lines(data: bytes) -> bytes:
    """A sample for `guess_encoding`: some of the lines that are not ASCII, each once."""
    lines = dict.fromkeys(line for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(lines)
    return sample[: sample.find(b"\n", SAMPLE_BYTES)] if b"\n" in sample[SAMPLE_BYTES:] else sample


def guess_encoding(sample: bytes) -> Guess | None:
    """Guess the encoding of lines that are not UTF-8, with a note for the user.

    None if they are damaged UTF-8, or no likely text.
    """
    texts = {}
    for encoding in NAMES:
        with suppress(UnicodeDecodeError):
            texts[encoding] = sample.decode(
                encoding, "replace" if encoding == "utf-8" else "strict"
            )
    scores = {encoding: _score(text, encoding) for encoding, text in texts.items()}
    if scores.get("cp1252", 1) <= 0:
        del scores["cp1252"]
    if scores["utf-8"] <= 0:
        del scores["utf-8"]
    ranked = sorted(scores, key=lambda encoding: -scores[encoding])
    if not ranked or ranked[0] == "utf-8":
        return None
    best, note = ranked[0], f"not UTF-8, so read as {NAMES[ranked[0]]} (--encoding names another)"
    if len(ranked) > 1 and scores[ranked[1]] == scores[best]:
        ours, theirs = ("".join(_NOT_ASCII.findall(texts[each])[:6]) for each in ranked[:2])
        note = (
            f"warning: read as {NAMES[best]}, which gives {ours}; for {theirs} add "
            f"--encoding {ranked[1]}"
        )
    elif scores[best] < len(found := dict.fromkeys(_NOT_ASCII.findall(texts[best]))):
        note = f"warning: {note}, which gives the unlikely {''.join(found)[:6]}"
    return Guess(best, note)


def _score(text: str, encoding: str) -> int:
    if encoding == "cp1252":
        strays = set(_NOT_ASCII.findall(_LATIN.sub("", text)))
        letters = set("".join(_LATIN.findall(text)))
        return len(letters) + 2 * ("°" in letters) - 3 * len(strays)
    return sum(map(_likelihood, set(_NOT_ASCII.findall(text))))


def _likelihood(character: str) -> int:
    if character in _FAMILIAR:
        return 3
    if character in _MARKS:
        return 1
    if not "\u4e00" <= character <= "\u9fff":
        return -2
    # Both standards put their common characters first.
    return int(
        b"\xb0" <= character.encode("gb2312", "ignore") < b"\xd8"
        or b"\xa4" <= character.encode("big5", "ignore") < b"\xc7"
    )
