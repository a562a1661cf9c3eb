from metstream.science.days import DayBoundary
from metstream.science.typhoon.tracks import Position, storm_days


def test_a_track_is_sampled_between_its_fixes_and_never_beyond():
    hour = 3600
    track = [Position(3 * hour, 10, 179, 10), Position(27 * hour, 18, -177, 34)]
    days = storm_days(track, DayBoundary())
    assert days[0].positions == [(6 * hour, 11, 179.5, 13), (12 * hour, 13, 180.5, 19)]
    assert [p.time_s / hour for p in days[1].positions] == [18, 24]
    assert [len(days[day].segments) for day in sorted(days)] == [1, 2]


def test_a_mistyped_year_draws_no_storm_across_the_decades():
    track = [Position(0, 20, 120, 30), Position(3650 * 86400, 21, 120, 30)]
    assert sorted(storm_days(track, DayBoundary())) == [0, 3650]
