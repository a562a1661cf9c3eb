"""The coding of hours in format 2: many series of one length, in about a byte a value.

Each is scaled to whole numbers and counted up from its least, in as few bytes as that takes.
All are coded at once, yet the bytes of any run of series stand by themselves.
The encoder is kept because it was released.
"""

from typing import NamedTuple

import numpy as np

from metstream.science.arrays import Bools, Floats, Ints

_MOST_DECIMALS = 9
_AS_BITS = 15  # for a series that no scale makes whole
_HAS_GAPS = 16  # then 0 is a gap, and values count from 1
_SCALES = 10.0 ** np.arange(_AS_BITS + 1)
_EXACT_BELOW = 2**48
_BYTE_LIMITS = 256 ** np.arange(8, dtype=np.uint64)
_BYTE_NUMBERS = np.arange(8)


class Coded(NamedTuple):
    forms: bytes  # two for each series: its decimals, and the widths of the other two parts
    bases: bytes  # each one's least value
    planes: bytes  # for each, the lowest byte of all its values, then the next


def encode_series(series: Floats, group: int) -> list[Coded]:
    """One `Coded` for each `group` rows of `series`. NaN is a gap, and -0.0 becomes 0.0."""
    count, length = series.shape
    gaps = np.isnan(series)
    gap_counts = np.count_nonzero(gaps, axis=1)
    live = np.flatnonzero(gap_counts < length)
    decimals, bases = np.zeros(count, np.uint8), np.zeros(count, np.int64)
    widths = np.zeros(count, np.int64)
    decimals[live], bases[live], steps, spans = _whole(series[live], gaps[live], gap_counts[live])
    widths[live] = live_widths = _width(spans)

    ends = np.cumsum(widths)
    planes, starts = np.empty((ends[-1], length), np.uint8), ends[live] - live_widths
    step_bytes = steps.astype("<u8", copy=False).view(np.uint8).reshape(len(live), length, 8)
    for number in range(live_widths.max(initial=0)):
        wide = np.flatnonzero(live_widths > number)
        planes[starts[wide] + number] = step_bytes[wide, :, number]

    unsigned = ((bases << 1) ^ (bases >> 63)).astype("<u8")
    base_widths = _width(unsigned)
    base_bytes = unsigned.view(np.uint8).reshape(count, 8)[base_widths[:, None] > _BYTE_NUMBERS]
    forms = np.column_stack([decimals + _HAS_GAPS * (gap_counts > 0), widths + 16 * base_widths])
    parts = (
        _cut(forms.astype(np.uint8).tobytes(), 2 * np.arange(group, count + 1, group)),
        _cut(base_bytes.tobytes(), np.cumsum(base_widths)[group - 1 :: group]),
        _cut(planes.tobytes(), length * ends[group - 1 :: group]),
    )
    return list(map(Coded, *parts))


def decode_series(coded: list[Coded], length: int) -> Floats:
    """The series of all these, one in each row."""
    forms, base_bytes, plane_bytes = (
        np.frombuffer(b"".join(part), np.uint8) for part in zip(*coded, strict=True)
    )
    decimals, has_gaps = forms[::2] % _HAS_GAPS, forms[::2] >= _HAS_GAPS
    widths, base_widths = (forms[1::2] % 16).astype(np.int64), forms[1::2] // 16
    padded = np.zeros((len(widths), 8), np.uint8)
    padded[base_widths[:, None] > _BYTE_NUMBERS] = base_bytes
    unsigned = padded.view("<u8")[:, 0]
    bases = (unsigned >> 1).astype(np.int64) ^ -(unsigned & 1).astype(np.int64)

    series = np.empty((len(widths), length))
    series[:] = np.where(has_gaps, np.nan, bases / _SCALES[decimals])[:, None]
    live = np.flatnonzero(widths)
    planes = plane_bytes.reshape(widths.sum(), length)
    starts, widths = (np.cumsum(widths) - widths)[live], widths[live]
    steps = planes[starts].astype(np.int64)
    for number in range(1, widths.max(initial=0)):
        wide = np.flatnonzero(widths > number)
        steps[wide] |= planes[starts[wide] + number].astype(np.int64) << 8 * number
    values = (steps + (bases - has_gaps)[live, None]) / _SCALES[decimals[live], None]
    np.putmask(values, (steps == 0) & has_gaps[live, None], np.nan)
    as_bits = decimals[live] == _AS_BITS
    values[as_bits] = steps[as_bits].view(np.float64)
    series[live] = values
    return series


def _whole(series: Floats, gaps: Bools, gap_counts: Ints) -> tuple[np.ndarray, ...]:
    """Each series' decimals, least whole value, steps up from that, and greatest step."""
    least, most = np.fmin.reduce(series, axis=1), np.fmax.reduce(series, axis=1)
    size = np.maximum(-least, most)
    decimals = np.full(len(series), _AS_BITS)
    left = np.arange(len(series))
    for places, scale in enumerate(_SCALES[: _MOST_DECIMALS + 1]):
        left = left[size[left] < _EXACT_BELOW / scale]
        if not len(left):
            break
        # The least value rules out most scales, at a small part of the cost.
        tried = left[np.rint(least[left] * scale) / scale == least[left]]
        some = series[tried]
        is_exact = ((np.rint(some * scale) / scale == some) | gaps[tried]).all(axis=1)
        decimals[tried[is_exact]] = places
        left = left[decimals[left] == _AS_BITS]
    as_bits = decimals == _AS_BITS
    bits = (series[as_bits] + 0.0).view(np.uint64)
    series[as_bits] = least[as_bits] = most[as_bits] = 0
    scales = _SCALES[decimals]
    bases = np.rint(least * scales)
    origins = bases - (gap_counts > 0)
    series *= scales[:, None]
    series -= origins[:, None] - 0.25  # so that cutting off the fraction rounds
    steps = np.fmax(series, 0, out=series).astype(np.int64).view(np.uint64)
    spans = (np.rint(most * scales) - origins).astype(np.uint64)
    steps[as_bits], spans[as_bits] = bits, _BYTE_LIMITS[-1]
    return decimals, bases.astype(np.int64), steps, spans


def _width(unsigned: np.ndarray) -> Ints:
    return np.searchsorted(_BYTE_LIMITS, unsigned, side="right")


def _cut(data: bytes, ends: Ints) -> list[bytes]:
    stops = ends.tolist()
    return [data[start:stop] for start, stop in zip([0, *stops], stops, strict=False)]
