"""The monthly indices: as library functions, and as products."""

import math
from random import Random

import numpy as np
import pytest
from scipy import stats

from metstream import drought
from metstream.science.drought.palmer import Soil, water_balance
from metstream.science.drought.spei import fit_log_logistic, standardise_balance
from support.memory import Pipeline
from support.simulated import as_json, hubei_history, hubei_reference, hubei_year, write_csv
from support.stack import json_lines, metstream

RANDOM = np.random.default_rng(5)
RAIN, PET = RANDOM.gamma(2, 40, (365, 3)), RANDOM.uniform(40, 110, (365, 3))  # ends in May
YEARS = {"first_year": 1990, "reference": (1991, 2019)}


def months(days, reference=None, **settings):
    pipeline = Pipeline(**settings)
    pipeline.send("reference", hubei_reference() if reference is None else reference)
    pipeline.send("obs.daily", days)
    return pipeline


def test_pa_and_mi_are_a1_and_b1():
    rain = np.tile(np.full(12, 100.0), 21)
    rain[-3:] = 40, 0, 20
    assert drought.pa(rain, 3, first_year=1990, reference=(1990, 2009))[-1] == pytest.approx(-80)
    assert drought.mi(rain, np.full(252, 80.0), 3)[-1] == pytest.approx((60 - 240) / 240)
    assert np.isnan(drought.pa(0 * rain, first_year=1990)).all()
    assert np.isnan(drought.mi([5.0], [0.0])).all()


def printed_probability(sample, value):
    """E.2 to E.7, word for word."""
    n = len(sample)
    w0, w1, w2 = (
        sum((1 - (i - 0.35) / n) ** s * x for i, x in enumerate(sorted(sample), 1)) / n
        for s in range(3)
    )
    beta = (2 * w1 - w0) / (6 * w1 - w0 - 6 * w2)
    gammas = math.gamma(1 + 1 / beta) * math.gamma(1 - 1 / beta)
    alpha = (w0 - 2 * w1) * beta / gammas
    return 1 / (1 + (alpha / (value - (w0 - alpha * gammas))) ** beta), beta


@pytest.mark.parametrize("lean", [1, -1])
def test_spei_is_appendix_e_whichever_way_the_sample_leans(lean):
    sample = lean * np.random.default_rng(1).gamma(2, 30, 30)
    probability, beta = printed_probability(sample, lean * 50)
    fit = fit_log_logistic(sample)
    assert math.copysign(1, beta) == lean
    assert standardise_balance(np.array(lean * 50.0), fit) == pytest.approx(
        stats.norm.ppf(probability)
    )
    assert standardise_balance(np.array(lean * -1e4), fit) == lean * -math.inf  # beyond the bound


def test_a_symmetric_sample_is_logistic_and_a_constant_one_has_no_fit():
    fit = fit_log_logistic(np.arange(-10.0, 11), unbiased=True)
    assert standardise_balance(np.array(0.0), fit) == pytest.approx(0, abs=1e-9)
    assert np.isnan(fit_log_logistic(np.full(30, 7.0)).skew)


def test_the_water_balance_of_two_layers():
    # A deficit of 60 empties the top 25 and takes 35 × 75/100 from below; 100 mm then refills it.
    found = water_balance(np.array([10.0, np.nan, 120]), np.array([70.0, 5, 20]), Soil(100, 25))
    assert found.actual_mm[[0, 2]].tolist() == [[61.25, 0, 0, 51.25], [20, 51.25, 48.75, 0]]
    assert found.potential_mm[[0, 2]].tolist() == [[70, 0, 100, 58.75], [20, 51.25, 48.75, 9.75]]


@pytest.mark.parametrize(
    "index",
    [
        lambda rain, _: drought.pa(rain, 3, **YEARS),
        lambda rain, pet: drought.mi(rain, pet, 3),
        lambda rain, _: drought.spi(rain, 24, **YEARS),
        lambda rain, pet: drought.spei(rain, pet, 6, **YEARS),
        lambda rain, pet: drought.pdsi(rain, pet, **YEARS)[1],
        lambda _, pet: drought.thornthwaite(pet / 4, 30.0, **YEARS),
    ],
)
def test_many_stations_at_once_equal_each_alone(index):
    together = index(RAIN, PET)
    assert np.isfinite(together[24:]).all()
    for station in range(3):
        alone = index(RAIN[:, station], PET[:, station])
        assert together[:, station] == pytest.approx(alone, nan_ok=True)


def test_the_daily_functions_take_many_stations_and_equal_the_products():
    history = hubei_history()
    days, rain = [day.date for day in history], np.array([day.rain_mm for day in history])
    both, years = np.column_stack([rain, rain[::-1]]), (1991, 2020)
    found = drought.mci(days, both, 3.0, ["Hubei", "北京"], reference=years)
    assert found.spi90 == pytest.approx(
        drought.daily_spi(days, both, 90, reference=years), nan_ok=True
    )
    assert found.ka[-17].tolist() == [1.0, 0.4]  # 15 December
    last = months(list(map(as_json, history[-200:]))).final("drought.daily")["SIM-HUBEI/2020-12-31"]
    assert found.spiw60[-1, 0] == pytest.approx(last["spiw60"], abs=0.001)


def test_the_library_refuses_a_short_record_and_passes_masked_values_by():
    with pytest.raises(ValueError, match="reach 10 reference years, and a fit needs 20"):
        drought.spi(RAIN[:120], first_year=1990)
    masked = np.ma.array(RAIN[:, 0], mask=np.arange(365) == 100)
    assert np.flatnonzero(np.isnan(drought.spi(masked, **YEARS))).tolist() == [100]


@pytest.mark.parametrize(
    ("weather", "expected"),
    [
        ("d" * 9 + "." + "d" * 9, []),
        ("." + "d" * 10, [(1, 10, None)]),
        ("d" * 10 + "." * 9 + "d", [(0, 19, None)]),
        ("d" * 10 + "." * 10 + "d" * 10, [(0, 9, 19), (20, 29, None)]),
        ("d" * 10 + " " * 59 + "d", [(0, 69, None)]),
        ("d" * 10 + " " * 60 + "d", [(0, 9, 69)]),
        ("d" * 10 + "." * 5 + " " * 3 + "." * 5, [(0, 9, 22)]),
        ("d" * 5 + " " + "d" * 5, [(0, 10, None)]),
    ],
)
def test_ten_days_open_an_event_and_ten_close_it(weather, expected):
    days = [(n, -0.5 if mark == "d" else -0.49) for n, mark in enumerate(weather) if mark != " "]
    events = drought.events_in(days, drought.EventRule())
    assert [(event.start, event.end, event.closed_on) for event in events] == expected


def test_products_equal_the_library_on_the_same_months():
    history = [as_json(day) for day in hubei_history()]
    products = list(months(history, drought_scales=[1, 9]).final("drought.monthly").values())
    rain, pet = (
        np.array([None] * 7 + [p[n] for p in products], float) for n in ("rain_mm", "pet_mm")
    )
    assert rain[-1] == pytest.approx(sum(day["rain_mm"] for day in history[-31:]))
    years = {"first_year": 1990, "reference": (1991, 2020)}
    for found, expected in (
        ([p["pa"]["9"] for p in products], drought.pa(rain, 9, **years)),
        ([p["spi"]["9"] for p in products], drought.spi(rain, 9, **years)),
        ([p["spei"]["1"] for p in products], drought.spei(rain, pet, 1, **years)),
        ([p["pdsi"] for p in products], drought.pdsi(rain, pet, **years)[1]),
    ):
        assert np.array(found, float) == pytest.approx(expected[7:], abs=2e-4, nan_ok=True)


def test_a_month_goes_out_as_it_closes_and_a_correction_revises_it_and_the_next():
    days = {day["date"]: day for day in hubei_year()}
    pipeline = months([day for when, day in days.items() if when < "2025-08-30"])

    def sent(report):
        return [month["month"] for month in pipeline.send("obs.daily", report)["drought.monthly"]]

    assert [sent(days[f"2025-{day}"]) for day in ("08-30", "08-31", "09-01")] == [
        [],
        ["2025-08"],
        [],
    ]
    assert sent(days["2025-07-20"] | {"rain_mm": 99}) == ["2025-07", "2025-08"]
    assert sent(days["2025-07-20"] | {"rain_mm": 99}) == []


@pytest.mark.parametrize(("missing", "whole"), [(7, True), (8, False)])
def test_a_month_may_lack_a_quarter_of_its_days_and_the_pdsi_carries_on(missing, whole):
    days = [day for day in hubei_year() if not "2025-06-01" <= day["date"] <= f"2025-06-0{missing}"]
    found = months(days).final("drought.monthly")
    june, july = found["SIM-HUBEI/2025-06"], found["SIM-HUBEI/2025-07"]
    assert (june["spi"]["1"] is not None, july["spi"]["3"] is not None) == (whole, whole)
    assert july["pdsi"] is not None
    assert (july["filled"].get("rain_mm.3"), july["filled"].get("pdsi")) == (
        (7, None) if whole else (None, 1)
    )


def test_pet_is_judged_against_a_reference_by_its_own_method():
    thermometer = [
        {name: day[name] for name in ("station", "date", "rain_mm", "tmax_c", "tmin_c")}
        for day in hubei_year()
    ]
    by_data = months(thermometer, drought_pet_estimates=False).final("drought.monthly")
    assert by_data == months(hubei_year(), drought_pet="thornthwaite").final("drought.monthly")
    assert {month["pet_method"] for month in by_data.values()} == {"thornthwaite"}


def test_without_a_fit_mi_is_given_and_the_rest_name_the_command():
    august = months(hubei_year(), hubei_reference()[:1]).final("drought.monthly")[
        "SIM-HUBEI/2025-08"
    ]
    assert august["mi"]["1"] == pytest.approx(august["rain_mm"] / august["pet_mm"] - 1, abs=1e-4)
    assert all(
        "calibrate drought" in august["reasons"][n] for n in ("pa.1", "spi.3", "spei.6", "pdsi")
    )


@pytest.fixture(scope="module")
def clean_run(tmp_path_factory):
    """The corrected year through the file command, with fits that it wrote itself."""
    folder, (station, _) = tmp_path_factory.mktemp("clean"), hubei_reference()
    listed = ("--stations", write_csv(folder / "stations.csv", [station]))
    history = write_csv(folder / "history.csv", list(map(as_json, hubei_history())))
    fits = folder / "fits.jsonl"
    metstream(
        "calibrate", "drought", history, *listed, "--reference", "1991-2020", "--output", fits
    )
    issued = {"issued": "2025-09-21T00:00:00Z"}
    year = hubei_year()
    corrections = [year[-61] | issued | {"rain_mm": 70}, year[-25] | issued | {"rain_mm": None}]
    command = (
        "drought",
        write_csv(folder / "year.csv", corrections + year),
        *listed,
        "--calibrations",
        fits,
    )
    flags = {"daily": (), **{name: (f"--{name}",) for name in ("monthly", "events", "provinces")}}
    return corrections, {
        name: json_lines(metstream(*command, *flag)) for name, flag in flags.items()
    }


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 25))]
)
def test_any_order_with_repeats_and_corrections_ends_as_the_file_command(clean_run, seed):
    (corrections, expected), random = clean_run, Random(seed)
    size = random.randint(1, 30)
    year = hubei_year()
    jumbled = year[-61:] + corrections + random.sample(year[-61:], 10)
    random.shuffle(jumbled)
    pipeline = months(year[:-61])
    for start in range(0, len(jumbled), size):
        pipeline.send("obs.daily", jumbled[start : start + size])
    for name, products in expected.items():
        assert products
        assert [p for _, p in sorted(pipeline.final(f"drought.{name}").items())] == products, name
