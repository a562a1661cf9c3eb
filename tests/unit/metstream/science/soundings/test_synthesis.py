"""Clause 4.7 on SIMULATED ascents: the value at fault is named, and no other."""

import pytest

from support.ascents import ascent, at, dry_level, flagged
from support.memory import Pipeline

T, H, D, F = "temperature_c", "height_gpm", "wind_direction_deg", "wind_speed_ms"


def check(**options):
    (product,) = Pipeline().send("obs.soundings", ascent(**options))["soundings.qc"]
    return product


@pytest.mark.parametrize("detailed", [True, False])
def test_a_sound_ascent_has_no_finding(detailed):
    assert check(detailed=detailed)["findings"] == []


@pytest.mark.parametrize("detailed", [True, False])
@pytest.mark.parametrize(
    ("pressure", "field", "slip", "why"),
    [
        (400, T, lambda true: -true, "its sign is wrong"),
        (700, T, lambda true: true + 20, "its tens digit is wrong"),
        (250, T, lambda true: true - 10, "its tens digit is wrong"),
        (500, H, lambda true: true - 300, "its hundreds digit is wrong"),
        (850, H, lambda true: true + 100, "its hundreds digit is wrong"),
        (200, H, lambda true: true + 1000, "its thousands digit is wrong"),
        (250, D, lambda true: true - 180, "it is turned round"),
        (300, F, lambda true: true + 100, "its hundreds digit is wrong"),
    ],
)
def test_a_simple_slip_is_flag_3_with_its_estimate(pressure, field, slip, why, detailed):
    true = dry_level(pressure)[field]
    product = check(detailed=detailed, slips={pressure: {field: slip(true)}})
    assert flagged(product) == {(pressure, field): 3}
    level = at(product, pressure)
    assert (level[field], level["corrections"]) == (slip(true), {field: pytest.approx(true)})
    verdict = product["findings"][-1]
    assert (verdict["clause"], verdict["pressures_hpa"]) == ("4.7", [pressure])
    assert verdict["message"].startswith(why)


@pytest.mark.parametrize(("pressure", "field", "error"), [(500, H, 150), (300, T, -15)])
def test_an_error_that_is_no_simple_slip_is_flag_2(pressure, field, error):
    product = check(slips={pressure: {field: dry_level(pressure)[field] + error}})
    assert flagged(product) == {(pressure, field): 2}
    assert at(product, pressure)["corrections"] == {}
    assert product["findings"][-1]["value"] == pytest.approx(error, rel=0.05)


def test_the_findings_that_doubted_the_neighbours_stay_but_are_not_upheld():
    product = check(slips={500: {H: dry_level(500)[H] + 150}})
    layers = [f for f in product["findings"] if f["check"] == "hydrostatic"]
    assert [(f["pressures_hpa"], f["upheld"]) for f in layers] == [
        ([700, 500], False),
        ([500, 400], False),
    ]
    assert [f["value"] for f in layers] == pytest.approx([150, -150], abs=2)


def test_two_slips_are_both_named():
    slips = {700: {H: dry_level(700)[H] + 200}, 200: {T: -dry_level(200)[T]}}
    assert flagged(check(slips=slips)) == {(700, H): 3, (200, T): 3}


def test_a_step_in_all_higher_heights_blames_no_single_value():
    slips = {p: {H: dry_level(p)[H] + 150} for p in (400, 300, 250, 200, 150, 100)}
    found = flagged(check(slips=slips))
    assert set(found.values()) == {1}
    assert {(500, H), (400, H)} <= set(found)


def test_a_wrong_temperature_at_the_top_is_no_evidence_against_its_height():
    assert set(flagged(check(detailed=False, slips={100: {T: -104}}))) == {(100, T)}
