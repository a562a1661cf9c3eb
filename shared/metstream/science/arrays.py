"""NumPy array types, and conversion between NaN (in arrays) and None (in messages)."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Numbers = Floats | float


def floats(values: Iterable[float | None]) -> Floats:
    """An array with NaN for each None."""
    return np.array(list(values), dtype=np.float64)


def measurements(values: ArrayLike) -> Floats:
    """A caller's values as a float array, with NaN for whatever is masked or not finite."""
    masked = np.ma.array(values, dtype=np.float64)
    return np.where(np.isfinite(masked.data) & ~np.ma.getmaskarray(masked), masked.data, np.nan)


def optional(values: Floats, decimals: int) -> list[float | None]:
    """An array as rounded values for a message, with None for each that is not finite."""
    rounded = np.round(values, decimals) + 0.0  # adding zero turns -0.0 into 0.0
    return [value if math.isfinite(value) else None for value in rounded.tolist()]


def runs(firsts: Ints, lengths: Ints) -> tuple[Ints, Ints]:
    """Concatenate ranges of whole numbers, each given by its first number and its length.

    Returns the index of the range that each number belongs to, and the numbers.
    """
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return owners, np.arange(len(owners)) + np.repeat(firsts - lengths.cumsum() + lengths, lengths)
