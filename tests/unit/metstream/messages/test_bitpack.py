import numpy as np
import pytest

from metstream.messages.bitpack import Packed, Reader, pack, write

ODD = [np.nan, 0.0, -0.1, 1 / 3, 1e-9, 2.0**51 - 1, -(2.0**51) + 1, 2.0**60, 1e308, -np.inf]


@pytest.mark.parametrize("seed", range(5))
def test_tables_hold_whatever_is_written_to_them(seed):
    random = np.random.default_rng(seed)
    tables, expected = [Packed.empty(6) for _ in range(4)], np.full((6, 4, 30), np.nan)
    for _ in range(30):
        owners, rows = np.nonzero(random.random((4, 30)) < random.choice([0.02, 0.3]))
        values = np.round(random.normal(0, 10.0 ** random.integers(4), (6, len(rows))), seed)
        odd = random.random(values.shape) < 0.02
        values[odd] = random.choice(ODD, odd.sum())
        write(tables, owners, rows, values)
        expected[:, owners, rows] = values
        found = Reader(tables).read(*np.indices((4, 30)), range(6))
        np.testing.assert_array_equal(found, expected)


def test_a_row_takes_the_bits_of_its_ranges_and_one_beyond_the_table_is_nan():
    # With NaN, 0 to 102.2 in tenths is 1,024 codes, and 1,000 to 1,062 is 64.
    table = pack(np.array([[0, 102.2, np.nan], [1000, 1062, 1001], [np.nan] * 3]))
    assert (table.row_bytes, table.count) == (2, 3)
    found = Reader([table]).read(np.zeros(3, int), np.array([-1, 1, 3]), [0])
    np.testing.assert_array_equal(found, [[np.nan, 102.2, np.nan]])
