"""The coding of hours in format 2."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from metstream._legacy.series import decode_series, encode_series

VALUES = st.one_of(
    st.floats(allow_infinity=False),
    st.integers(-(2**53), 2**53).map(float),
    st.integers(-5000, 5000).map(lambda tenths: tenths / 10),
    st.just(np.nan),
)


@settings(max_examples=200, derandomize=True)
@given(arrays(float, st.tuples(st.sampled_from([2, 6]), st.integers(1, 4)), elements=VALUES))
def test_any_series_come_back_exactly_and_each_group_by_itself(series):
    groups = [decode_series([coded], series.shape[1]) for coded in encode_series(series, 2)]
    np.testing.assert_array_equal(np.vstack(groups), series, strict=True)
