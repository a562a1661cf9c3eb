"""Each check of QX/T 123 on both sides of its threshold."""

import math

import pytest

from metstream.science.soundings import physics, tables
from metstream.science.soundings.control import check_ascent
from metstream.science.soundings.freezing import freezing_level
from metstream.science.soundings.profile import EXTRA_FIELDS, FIELDS, Flag, Level, ShipCode, Site

SHORT_NAMES = dict(
    zip(
        ("p", "h", "t", "td", "d", "f", "rh", "s", "dlat", "dlon"),
        FIELDS + EXTRA_FIELDS,
        strict=True,
    )
)
SIG_T, SIG_W = "significant_temperature", "significant_wind"


def level(kind, p=None, gap=False, part="whole", order=0, **values):
    named = {SHORT_NAMES[k]: v for k, v in {"p": p, **values}.items() if v is not None}
    return Level(frozenset([kind]), named, frozenset([kind] * gap), part, order)


def std(p, **values):
    return level("standard", p, **values)


def checked(levels, station="10035", year=2020, **site):
    return check_ascent(levels, Site(station, year, **site))


def flags_by(check, levels, *place, **site):
    return [v.flag for v, _ in checked(levels, *place, **site).findings if v.check == check]


def isothermal(*pressures, **changes):
    """At −50 °C, 29.2713 m/K × 223.15 K = 6531.9 m to each unit of ln p."""
    heights = {p: round(9001 + 6531.9 * math.log(300 / p)) for p in pressures}
    return [std(p, **{"h": h, "t": -50, **changes.get(f"p{p}", {})}) for p, h in heights.items()]


def winds(speeds, directions=(270, 270, 270), pressures=(500, 400, 300)):
    return [std(p, d=d, f=f) for p, d, f in zip(pressures, directions, speeds, strict=True)]


def between(kind, lower, own, upper, p=500):
    """Significant levels at equal distances in ln p, so that the line gives their mean."""
    return [level(kind, p * 1.25, **lower), std(p, **own), level(kind, p / 1.25, **upper)]


# Check, the levels as a function of one value, a value that passes, one that fails, its flags.
CASES = [
    ("direction_range", lambda x: [std(500, d=x, f=5)], 360, 361, [2]),
    ("time_offset_range", lambda x: [std(500, s=x)], 9999, 10_000, [2]),
    ("lon_offset_range", lambda x: [std(500, dlon=x)], -4.999, -5, [2]),
    ("lat_offset_range", lambda x: [std(500, dlat=x)], 4.999, 5, [2]),
    ("humidity_range", lambda x: [std(500, rh=x)], 100, 101, [2]),
    (
        "time_order",
        lambda x: [
            std(850, s=300),
            std(700, s=600),
            std(500, s=x),
            std(400, s=700),
            std(300, s=900),
        ],
        950,
        951,
        [2],
    ),
    (
        "repeated_level",
        lambda x: [*isothermal(300, 250), std(250, h=10192, t=x, part="other")],
        -50.2,
        -40,
        [2],
    ),
    # 273.15 K × (600/700)^0.28572 − 1.5 K − 5 K = 254.88 K = −18.27 °C
    (
        "level_lapse_rate",
        lambda x: [level(SIG_T, 700, t=0), level(SIG_T, 600, t=x)],
        -18.2,
        -18.3,
        [1],
    ),
    # 25 K + 50 K × ln(100/90) = 30.27 K
    (
        "temperature_jump",
        lambda x: [level(SIG_T, 100, t=-70), level(SIG_T, 90, t=x)],
        -39.8,
        -39.7,
        [1],
    ),
    (
        "wild_temperature",
        lambda x: [level(SIG_T, 400 - n, t=-80 if n in (2, 4, 6)[:x] else -30) for n in range(9)],
        2,
        3,
        [2, 2, 2],
    ),
    ("dewpoint_source", lambda x: [std(500, t=x, td=-10)], 10, 10.1, [1]),
    # 45 m + 40 m × ln 1.2 = 52.3 m, around the true 10,191.9.
    (
        "hydrostatic_detailed",
        lambda x: [
            level(SIG_T, 310, t=-50),
            *isothermal(300, 250, p250={"h": x}),
            level(SIG_T, 240, t=-50),
        ],
        10244,
        10245,
        [1],
    ),
    ("height_residuals", lambda x: isothermal(300, 250, 200, p250={"h": x}), 10251, 10253, [1]),
    (
        "temperature_residuals",
        lambda x: isothermal(300, 250, 200, p250={"t": x}),
        -44.5,
        -43.5,
        [1],
    ),
    # 4.5 K + 15 K × ln 1.25 = 7.85 K
    (
        "standard_spike",
        lambda x: between(SIG_T, {"t": -10}, {"t": x}, {"t": -30}),
        -27.8,
        -27.9,
        [1],
    ),
    # From 0 °C at 850 hPa, 6.5 K/km gives 1,320 m down to 1000 hPa; 5 × (6 + 1.8%) is 149 m.
    (
        "buried_height",
        lambda x: [std(1000, h=x), level("surface", 900), std(850, h=1500, t=0)],
        327,
        330,
        [1],
    ),
    ("dewpoint_range", lambda x: [std(500, t=-10, td=x)], -10, -9.9, [2]),
    ("pressure_limit", lambda x: [level("surface", x)], 1100, 1101, [2]),
    ("pressure_limit", lambda x: [level("surface", x)], 300, 299, [2]),
    ("pressure_limit", lambda x: [std(x, t=-50)], 1, 0, [2]),
    ("temperature_limit", lambda x: [std(500, t=x)], 10, 10.1, [2]),
    ("temperature_limit", lambda x: [std(700, t=x)], -90, -90.1, [2]),
    ("temperature_limit", lambda x: [level(SIG_T, 600, t=x)], 30, 30.1, [2]),
    ("temperature_limit", lambda x: [level(SIG_T, 600, t=x)], -100, -100.1, [2]),
    ("speed_limit", lambda x: [std(500, d=90, f=x)], 120, 121, [2]),
    ("speed_limit", lambda x: [level("height_wind", h=6000, d=90, f=x)], 150, 151, [2]),
    ("thickness_limit", lambda x: [std(500, h=5500), std(400, h=5500 + x)], 1840, 1841, [1]),
    ("thickness_limit", lambda x: [std(500, h=5500), std(300, h=5500 + x)], 2581, 2579, [1]),
    (
        "thickness_limit",
        lambda x: [std(500, h=5500), std(400, h=x), std(300, h=9100)],
        7100,
        8100,
        [1, 1, 2],
    ),
    ("dewpoint_spread", lambda x: [level("surface", 1000, t=40, td=40 - x)], 52, 52.1, [1]),
    ("dewpoint_spread", lambda x: [level("zero", 600, t=0, td=-x)], 38, 38.1, [1]),
    ("wind_pair", lambda x: [std(500, d=0, f=x)], 0, 3, [1]),
    ("wind_pair", lambda x: [std(500, d=90, f=x)], 3, 0, [1]),
    ("wind_pair", lambda x: [std(500, d=x, f=3)], 90, None, [1]),
    # 273.15 K × (500/700)^0.28572 − 1.5 K = 246.61 K = −26.54 °C
    ("lapse_rate", lambda x: [std(700, t=0), std(500, t=x)], -26.5, -26.6, [1]),
    # 29.2713 m/K × 263.15 K × ln 1.4 = 2591.8 m. TOL is about 20 m, under Table B.2's 40.
    ("hydrostatic", lambda x: [std(700, h=3000, t=0), std(500, h=x, t=-20)], 5631, 5633, [1]),
    # Isothermal at 213.15 K: 2225.4 m. TOL is 0.375 × 21.76 K × 10.44 m/K = 85, held to 80.
    (
        "hydrostatic",
        lambda x: [std(100, h=16001, t=-60), std(70, h=16001 + x, t=-60)],
        2305,
        2306,
        [1],
    ),
    # Speeds 10 and x score a half from x − 10 > 16.5 + 0.22 (x + 10), so 36.8, and 1 from 46.
    ("speed_shear", lambda x: winds([10, x, 10]), 36, 37, [1]),
    ("speed_shear", lambda x: winds([10, x, 10]), 36, 47, [2]),
    # A turn of 90° allows a sum of 50 m/s from 700 to 150 hPa, and 41 elsewhere; 80% is suspect.
    ("direction_shear", lambda x: winds([20, x, 20], [270, 180, 270]), 20, 21, [1]),
    ("direction_shear", lambda x: winds([20, x, 20], [270, 180, 270]), 20, 31, [2]),
    ("direction_shear", lambda x: winds([20, x, 20], [270, 180, 270], [100, 70, 50]), 12, 22, [2]),
    ("direction_shear", lambda x: winds([60, 60, 60], [350, x, 350]), 19, 20, [2]),
    ("zero_level_ground", lambda x: [level("surface", 900), level("zero", x)], 900, 901, [1]),
    ("zero_level_ground", lambda x: [level("surface", h=50), level("zero", h=x)], 50, 49, [1]),
    ("zero_level_agreement", lambda x: [std(700, h=3000), level("zero", x, h=3000)], 700, 702, [1]),
    (
        "zero_level_order",
        lambda x: [std(850, h=1500, t=x), level("zero", 720, h=2800)],
        0.2,
        0,
        [1],
    ),
    ("tropopause_pressure", lambda x: [level("tropopause", x)], 500, 501, [1]),
    # 233.15 K × (250/300)^0.28572 − 0.5 K = 220.82 K = −52.33 °C
    (
        "tropopause_lapse_rate",
        lambda x: [std(300, t=-40), level("tropopause", 250, t=x)],
        -52.3,
        -52.4,
        [1],
    ),
    (
        "tropopause_speed_shear",
        lambda x: [*winds([10] * 3), level("tropopause", 350, d=270, f=x)],
        36,
        47,
        [2],
    ),
    ("max_wind_pressure", lambda x: [level("max_wind", x, d=270, f=40)], 500, 501, [2]),
    ("max_wind_speed", lambda x: [level("max_wind", 250, d=270, f=x)], 31, 30, [1]),
    (
        "max_wind_neighbours",
        lambda x: [*winds([35, 40, 45]), level("max_wind", 350, d=270, f=x)],
        45,
        44,
        [1],
    ),
    (
        "max_wind_neighbours",
        lambda x: [*winds([35, 40, 45]), level("max_wind", 350, d=270, f=x)],
        45,
        39,
        [2],
    ),
    (
        "max_wind_order",
        lambda x: [
            level("max_wind", 300, part="TTAA", f=40),
            level("max_wind", 200, part="TTAA", order=1, f=x),
        ],
        40,
        41,
        [2],
    ),
    ("significant_surface", lambda x: [level("surface", 1000.6), level(SIG_T, x)], 1001, 1002, [1]),
    (
        "significant_surface",
        lambda x: [level("surface", 990, t=9), level(SIG_T, 990, t=x)],
        9.2,
        9.4,
        [1],
    ),
    (
        "significant_tropopause",
        lambda x: [level("tropopause", 200, t=-60), level(SIG_T, 200, t=x)],
        -60.2,
        -60.4,
        [1],
    ),
    (
        "standard_temperature",
        lambda x: between(SIG_T, {"t": -10}, {"t": x}, {"t": -30}),
        -21,
        -21.1,
        [1],
    ),
    (
        "standard_temperature",
        lambda x: between(SIG_T, {"t": -40}, {"t": x}, {"t": -60}, 250),
        -52,
        -52.1,
        [1],
    ),
    # Saturated neighbours; at 10 °C (12.27 hPa) a dew point of 7.6 gives 85%, and 7.4 gives 84%.
    (
        "standard_humidity",
        lambda x: between(SIG_T, {"t": 15, "td": 15}, {"t": 10, "td": x}, {"t": 5, "td": 5}, 850),
        7.6,
        7.4,
        [1],
    ),
    (
        "standard_speed",
        lambda x: between(SIG_W, {"d": 90, "f": 10}, {"d": 90, "f": x}, {"d": 90, "f": 20}),
        20,
        20.1,
        [1],
    ),
    (
        "standard_direction",
        lambda x: between(SIG_W, {"d": 351, "f": 9}, {"d": x, "f": 9}, {"d": 11, "f": 9}),
        11,
        12,
        [1],
    ),
    (
        "standard_direction",
        lambda x: between(SIG_W, {"d": 350, "f": 9}, {"d": x, "f": 9}, {"d": 10, "f": 9}),
        15,
        20,
        [1],
    ),
]


@pytest.mark.parametrize(("check", "levels", "good", "bad", "flags"), CASES)
def test_threshold(check, levels, good, bad, flags):
    assert flags_by(check, levels(good)) == []
    assert flags_by(check, levels(bad)) == flags


@pytest.mark.parametrize(
    ("station", "flags"), [("01001", []), ("99001", [2]), ("54000", [2]), ("K7451", [])]
)
def test_station_numbers(station, flags):
    assert flags_by("station_number", [std(500)], station) == flags


@pytest.mark.parametrize(("metres", "flags"), [(-450, []), (-451, [2]), (9000, []), (9001, [2])])
def test_station_elevation(metres, flags):
    assert flags_by("station_elevation", [std(500)], elevation_m=metres) == flags


@pytest.mark.parametrize(
    ("code", "flags"),
    [
        ((45.2, 7, 25.0, 147), []),  # the North Atlantic
        ((45.2, 7, 25.0, 146), [2]),
        ((15.0, 1, 115.0, 61), []),  # the South China Sea
        ((35.0, 3, 15.0, 442), []),  # off the Cape
        ((45.2, 2, 25.0, None), [2]),
        ((90.0, 1, 180.0, None), []),
        ((90.1, 1, 25.0, None), [2]),
        ((45.2, 1, 180.1, None), [2]),
    ],
)
def test_ship_positions(code, flags):
    assert flags_by("ship_position", [std(500)], is_ship=True, ship_code=ShipCode(*code)) == flags


def test_the_air_over_the_sea_is_held_to_a_smaller_spread():
    for depression_c, flags in ((30, []), (30.1, [1])):
        surface = [level("surface", 1000, t=30, td=30 - depression_c)]
        assert flags_by("dewpoint_spread", surface, "DBLK", is_ship=True) == flags


def test_tropopause_rules_of_the_mainland_apply_only_there():
    two_first = [level("tropopause", 300), level("tropopause", 200)]
    assert flags_by("tropopause_count", two_first, "54511") == [1]
    assert flags_by("tropopause_count", two_first, "54511", 1975) == []
    assert flags_by("tropopause_count", two_first, "58968") == []
    for station, pressure, flags in [("54511", 95, []), ("54511", 39, [1]), ("10035", 39, [])]:
        assert flags_by("tropopause_pressure", [level("tropopause", pressure)], station) == flags


def test_a_tropopause_splits_the_thickness_of_its_layer():
    # Through −75 °C at 175 hPa the layer is 29.2713 × 208.15 × ln(4/3) = 1753 m, not 1837 m.
    layer = [std(200, h=12001, t=-55), std(150, h=13754, t=-55)]
    assert flags_by("hydrostatic", layer) == [1]
    assert flags_by("hydrostatic", [*layer, level("tropopause", 175, t=-75)]) == []


def test_bufr_need_not_repeat_its_surface_as_a_significant_level():
    for part, flags in (("bufr", []), ("TTAA", [1])):
        levels = [level("surface", 1013, part=part), level(SIG_T, 996, part=part)]
        assert flags_by("significant_surface", levels) == flags


def test_an_unmarked_tropical_cold_point_is_no_spike():
    levels = [std(150, t=-69), std(100, t=-84), std(70, t=-72)]
    assert flags_by("standard_spike", levels) == []
    assert flags_by("standard_spike", [level("tropopause", 200), *levels]) == [1]


def test_nothing_is_interpolated_across_a_gap():
    levels = between(SIG_T, {"t": -10}, {"t": -28}, {"t": -30, "gap": True})
    assert flags_by("standard_temperature", levels) == []


def test_a_level_below_ground_is_no_fault():
    levels = [
        level("surface", 870, t=30),
        std(1000, h=40),
        std(925, h=750),
        std(850, h=1500, t=28),
    ]
    profile = checked(levels, "72572").profile
    assert profile.findings == []
    assert profile.flags[0]["height_gpm"] == Flag.RIGHT


def test_a_wrong_value_takes_no_part_in_later_checks():
    profile = checked([std(500, t=-10), std(400, t=25), std(300, t=-28)]).profile
    assert [flags["temperature_c"] for flags in profile.flags] == [0, 2, 0]
    assert [flags["dewpoint_c"] for flags in profile.flags] == [8, 8, 8]


def test_levels_join_where_they_agree_and_stay_apart_where_not():
    levels = [
        std(500, h=5800, t=-10, d=90, f=5),
        level(SIG_T, 500, t=-10),
        level(SIG_W, 500, d=95, f=5),
    ]
    joined = checked(levels).profile.levels
    assert [set(each.kinds) for each in joined] == [{"standard", SIG_T}, {SIG_W}]


def test_the_freezing_level_is_derived_unless_reported():
    layer = [std(700, h=3000, t=5), std(500, h=5600, t=-5)]
    assert freezing_level(checked(layer).profile) == (591.6, 4300, True)  # √(700 × 500)
    reported = [*layer, level("zero", 600, h=4200)]
    assert freezing_level(checked(reported).profile) == (600, 4200, False)
    assert freezing_level(checked([std(700, t=-1), std(500, t=-20)]).profile) is None


def test_vapour_pressure_matches_the_goff_gratch_tables():
    assert physics.vapour_pressure_hpa(20) == pytest.approx(23.37, abs=0.01)  # over water
    assert physics.vapour_pressure_hpa(-40) == pytest.approx(0.1283, abs=0.0002)  # over ice
    assert physics.vapour_pressure_hpa(-25) == pytest.approx((0.8070 + 0.6323) / 2, abs=0.001)


def test_table_a1_holds_at_both_ends():
    assert tables.temperature_limits_c(1100) == (-90, 60)
    assert tables.temperature_limits_c(0.05) == (-70, 40)


@pytest.mark.parametrize(
    ("speeds", "flag"), [((48, 48), Flag.WRONG), ((48, 36), Flag.SUSPECT), ((38, 36), None)]
)
def test_a_maximum_wind_must_beat_the_significant_winds_beside_it(speeds, flag):
    """Case 19, by 4.6.2.6 b. The standard levels are slower, and so show nothing."""
    beside = [
        level("significant_wind", p, d=270, f=f) for p, f in zip((280, 260), speeds, strict=True)
    ]
    levels = [
        std(300, d=270, f=35),
        *beside,
        level("max_wind", 270, d=270, f=40),
        std(250, d=270, f=35),
    ]
    assert flags_by("max_wind_neighbours", levels) == ([flag] if flag else [])
    profile = checked(levels).profile
    (jet,) = (at for at, each in enumerate(profile.levels) if "max_wind" in each.kinds)
    assert profile.flags[jet]["wind_speed_ms"] == (flag or Flag.RIGHT)
