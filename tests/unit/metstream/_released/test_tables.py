import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from metstream._released.tables import CompactTable

TABLE = CompactTable("test", lambda value: value, lambda extra, tables: (extra, tables))
VALUES = st.one_of(
    st.floats(allow_infinity=False),
    st.integers(-(2**53), 2**53).map(float),
    st.integers(-5000, 5000).map(lambda tenths: tenths / 10),
)


@settings(max_examples=200)
@given(
    st.lists(
        arrays(float, st.tuples(st.integers(0, 5), st.integers(1, 3)), elements=VALUES), max_size=3
    )
)
def test_any_tables_come_back_exactly(tables):
    extra, found = TABLE.decode(TABLE.encode(({"text": "a\nb"}, tables)))
    assert extra == {"text": "a\nb"}
    for before, after in zip(tables, found, strict=True):
        np.testing.assert_array_equal(after, before, strict=True)


def test_measurements_take_about_a_byte_each():
    temperatures = np.random.default_rng(0).normal(15, 3, (500, 4)).round(1)
    assert len(TABLE.encode((None, [temperatures]))) < 1.2 * temperatures.size
