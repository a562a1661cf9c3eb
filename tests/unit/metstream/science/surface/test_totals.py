"""The rain of a period from overlapping totals. Times are minutes."""

from metstream.science.surface._totals import RainTotals, Total, sum_mm


def totals(*hours_and_mm):
    return RainTotals(Total(60 * start, 60 * end, mm) for start, end, mm in hours_and_mm)


def test_of_two_chains_as_short_the_one_without_a_difference_holds():
    chain = totals((0, 12, 9), (6, 12, 2), (0, 3, 1), (3, 6, 4)).between(0, 360)
    assert (chain.rain_mm, chain.is_difference) == (5, False)


def test_a_difference_of_rounded_totals_is_no_less_than_what_was_measured_within_it():
    assert totals((0, 12, 2), (0, 6, 2), (9, 12, 0.1)).between(360, 720).rain_mm == 0.1


def test_a_lower_bound_never_adds_totals_that_overlap():
    parts = totals((0, 6, 10), (4, 10, 12), (8, 14, 7), (20, 26, 50)).known_parts(0, 24 * 60)
    assert (sum_mm(parts), sorted(part.start // 60 for part in parts)) == (17, [0, 8])


def test_a_lower_bound_takes_the_part_of_a_running_total_that_is_within_the_period():
    parts = totals((-20, 0, 30), (-20, 3, 34), (4, 9, 1)).known_parts(0, 24 * 60)
    assert sorted(parts) == [Total(0, 180, 4), Total(240, 540, 1)]
