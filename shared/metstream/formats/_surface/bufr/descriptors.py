"""Tells which descriptor each value of a BUFR subset belongs to.

ecCodes gives all of a message's values in one quick call, but without their descriptors. Those
follow from the template and from the replication factors that are among the values.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

ASSOCIATED_FIELD = 999999  # as ecCodes calls it
MISFIT = "its values do not fit its descriptors"
# Operators for which ecCodes puts a value in the data: text, and those of bit-maps.
_WITH_VALUE = (205, 222, 223, 224, 225, 232, 235, 236, 237, 241, 242, 243)


class Run(NamedTuple):
    """Descriptors of one value each. If there is a `body`, the last says how often it follows."""

    codes: list[int]
    body: "list[Run] | None"


def expand(descriptors: Sequence[int], sequence_of: Callable[[int], list[int]]) -> list[Run]:
    """Expand sequences and fixed replications. `sequence_of` looks one up in Table D."""
    associated_fields = 0

    def add(pending: Sequence[int], runs: list[Run]) -> list[Run]:
        nonlocal associated_fields
        place = 0
        while place < len(pending):
            code, place = pending[place], place + 1
            f, x, y = code // 100_000, code // 1000 % 100, code % 1000
            if f == 3:
                add(sequence_of(code), runs)
            elif f == 1 and y:
                for _ in range(y):
                    add(pending[place : place + x], runs)
                place += x
            elif f == 1:
                body = add(pending[place + 1 : place + 1 + x], [Run([], None)])
                runs[-1] = Run([*runs[-1].codes, *pending[place : place + 1]], body)
                runs.append(Run([], None))
                place += 1 + x
            elif code // 1000 == 204:
                associated_fields = associated_fields + 1 if y else 0
            elif f == 0 and associated_fields and x != 31:
                runs[-1].codes.extend((ASSOCIATED_FIELD, code))
            elif f == 0 or code // 1000 in _WITH_VALUE:
                runs[-1].codes.append(code)
        return runs

    return add(descriptors, [Run([], None)])


def skip_subset(runs: list[Run], values: list[float], start: int, factors: list[int]) -> int:
    """Where the subset that begins at `start` ends. Its replication factors go into `factors`."""
    for codes, body in runs:
        start += len(codes)
        if body is not None:
            if start > len(values) or not 0 <= values[start - 1] <= len(values):
                raise ValueError(MISFIT)
            factors.append(factor := int(values[start - 1]))
            if len(body) == 1:
                start += factor * len(body[0].codes)
            else:
                for _ in range(factor):
                    start = skip_subset(body, values, start, factors)
    return start


def codes_of(runs: list[Run], factors: Iterator[int]) -> Iterator[int]:
    """The descriptor of each value in a subset that has these replication factors."""
    for codes, body in runs:
        yield from codes
        if body is not None:
            for _ in range(next(factors)):
                yield from codes_of(body, factors)


def all_codes(runs: list[Run]) -> set[int]:
    """Every descriptor that a subset may have."""
    return set().union(*(all_codes(body or []).union(codes) for codes, body in runs))
