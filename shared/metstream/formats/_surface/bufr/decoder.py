"""Unpacks surface BUFR with ecCodes. It runs as the ecCodes process, which `reader` starts."""

import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import eccodes

from ..._bufr.framing import Header, Template, header_of
from ..._bufr.serving import serve
from ...limits import MAX_VALUES
from .descriptors import MISFIT, all_codes, codes_of, expand, skip_subset
from .layout import TIME_INCREMENTS
from .report import AIR_TEMPERATURES, Fields, SubsetReader

_MOST_PLANS = _MOST_READERS = 64  # kept of templates, and of the layouts of each
_CLIMATE_TEMPLATES = range(307071, 307079)


class _Plan:
    """What is worked out once for a template."""

    def __init__(self, handle: Any, template: Template) -> None:
        self.runs = expand(template.descriptors, partial(_sequence, handle))
        self.kind = _report_kind(template, all_codes(self.runs))
        self._centre = template.centre
        self._readers: dict[tuple[int, ...], SubsetReader] = {}
        self._keys: dict[int, str] = {}

    def reader(self, factors: tuple[int, ...]) -> SubsetReader:
        if factors not in self._readers:
            if len(self._readers) >= _MOST_READERS:
                del self._readers[next(iter(self._readers))]
            self._readers[factors] = SubsetReader(codes_of(self.runs, iter(factors)), self._centre)
        return self._readers[factors]

    def text_key(self, handle: Any, code: int, nth: int) -> str:
        """What ecCodes calls a descriptor, which is the `nth` text of this message."""
        if code not in self._keys:
            keys = eccodes.codes_bufr_keys_iterator_new(handle)
            try:
                while nth >= 0 and eccodes.codes_bufr_keys_iterator_next(keys):
                    key = eccodes.codes_bufr_keys_iterator_get_name(keys)
                    nth -= key[0] == "#" and eccodes.codes_get_native_type(handle, key) is str
            finally:
                eccodes.codes_bufr_keys_iterator_delete(keys)
            if nth >= 0:
                raise ValueError(MISFIT)
            self._keys[code] = key
        return self._keys[code]


class _Texts:
    """The texts of a message, which are fetched only if a subset needs one."""

    def __init__(self, handle: Any, header: Header, plan: _Plan) -> None:
        self._handle, self._header, self._plan = handle, header, plan
        self._fetched: dict[str, list[str]] = {}

    def get(self, subset: int, code: int, number: float) -> str:
        """Among the values, the thousands of `number` count the texts from 1."""
        index = int(number) // 1000 - 1
        if self._header.is_compressed or self._header.subsets == 1:
            nth = index // self._header.subsets
            texts = self._fetch(self._plan.text_key(self._handle, code, nth))
            index = subset if len(texts) > 1 else 0  # one that is common to all comes once
        else:
            texts = self._fetch("stringValues")
        return texts[index].strip() if 0 <= index < len(texts) else ""

    def _fetch(self, key: str) -> list[str]:
        if key not in self._fetched:
            self._fetched[key] = eccodes.codes_get_string_array(self._handle, key)
        return self._fetched[key]


_plans: dict[Template, _Plan] = {}


def decode(message: bytes, sites_only: bool = False) -> list[Fields | str]:
    """For each subset its fields, or the cause of its refusal."""
    header = header_of(message)
    assert header, "the reader sends no other"
    if any(code in _CLIMATE_TEMPLATES for code in header.template.descriptors):
        raise ValueError("it holds a climate summary (CLIMAT or DAYCLI), not hourly reports")
    handle = eccodes.codes_new_from_message(message)
    try:
        eccodes.codes_set_long(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set_long(handle, "unpack", 1)
        # Each subset of a compressed message may take no room at all.
        if (
            header.subsets > 1
            and (size := eccodes.codes_get_size(handle, "numericValues")) > MAX_VALUES
        ):
            raise ValueError(f"it has {size:,} values; the limit is {MAX_VALUES:,}")
        values = eccodes.codes_get_double_array(handle, "numericValues").tolist()
        return _subsets(handle, header, values, sites_only)
    finally:
        eccodes.codes_release(handle)


def _subsets(
    handle: Any, header: Header, values: list[float], sites_only: bool
) -> list[Fields | str]:
    plan = _plan(handle, header.template)
    texts = _Texts(handle, header, plan)
    subsets: list[Fields | str] = []
    for subset, (reader, own) in enumerate(_split(plan, header, values)):
        read = reader.site if sites_only else reader.report
        try:
            fields = read(own, partial(texts.get, subset))
        except ValueError as error:
            subsets.append(str(error))
            continue
        if fields and not sites_only:
            fields["report_kind"] = plan.kind
        subsets.append(fields)
    return subsets


def _split(
    plan: _Plan, header: Header, values: list[float]
) -> Iterator[tuple[SubsetReader, list[float]]]:
    """The values of each subset, with their reader."""
    end = 0
    for _ in range(1 if header.is_compressed else header.subsets):
        factors: list[int] = []
        start, end = end, skip_subset(plan.runs, values, end, factors)
        if not start < end <= len(values):
            raise ValueError(MISFIT)
        reader = plan.reader(tuple(factors))
        yield reader, values[start:end]
    if len(values) != end * (header.subsets if header.is_compressed else 1):
        raise ValueError(MISFIT)
    for start in range(end, len(values), end):  # compressed subsets are all alike
        yield reader, values[start : start + end]


def _plan(handle: Any, template: Template) -> _Plan:
    if template not in _plans:
        if len(_plans) >= _MOST_PLANS:
            del _plans[next(iter(_plans))]
        _plans[template] = _Plan(handle, template)
    return _plans[template]


def _sequence(handle: Any, code: int) -> list[int]:
    """An entry of Table D. ecCodes' own expansion misstates replications of over 63 descriptors."""
    eccodes.codes_set_string(handle, "sequences", f"{code:06}")
    return list(eccodes.codes_get_long_array(handle, "sequences").tolist())


def _report_kind(template: Template, codes: set[int]) -> str:
    """A station may send each of these for one time, and none may replace another."""
    if 307092 in template.descriptors or not codes.isdisjoint(TIME_INCREMENTS):
        return "bufr-minutes"
    if 307091 in template.descriptors:
        return "bufr-aws"
    return "bufr-supplement" if codes.isdisjoint(AIR_TEMPERATURES) else "bufr"


if __name__ == "__main__":
    serve(partial(decode, sites_only="sites" in sys.argv[1:]))
