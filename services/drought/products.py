"""The products `drought.daily` and `drought.events`. Nulls have reasons, and estimates marks."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from hashlib import blake2b
from typing import Any, NamedTuple

import msgspec
import numpy as np

from metstream.messages.drought import DroughtDay, DroughtEvent, DroughtOutlook, EventStatus
from metstream.messages.rows import GRADE_NOT_ASSESSED
from metstream.runtime._drought_window import (
    IS_FILLED,
    MAY_BE_DROUGHT,
    NOT_COUNTED,
    WAS_SENT,
    Listing,
)
from metstream.runtime.settings import Settings
from metstream.science.arrays import Bools, Floats, Ints, optional
from metstream.science.days import day_date
from metstream.science.drought._pet_inputs import estimate_names
from metstream.science.drought.climate import Climates
from metstream.science.drought.events import DROUGHT_MCI, Episode
from metstream.science.drought.grades import (
    GRADE_NAMES,
    GRADE_NAMES_ZH,
    NO_DROUGHT,
    NO_GRADE,
    grade_limits,
    grades,
)
from metstream.science.drought.mci import (
    DECIMALS,
    composite_index,
    part_fits,
    standardised_parts,
    window_totals,
)
from metstream.science.drought.outlook import MOST_RAIN_MM, outlook, rain_to_close_mm
from metstream.science.drought.regions import Region, daily_ka
from metstream.science.drought.weather import Weather

from .options import options_of, region_for, scope_for
from .reasons import Circumstances, explain
from .state import StoredFit

_NO_OUTLOOK = f"that day is not assessed or has no MCI, or {MOST_RAIN_MM} mm would not do"
_MCI_LIMITS = grade_limits("mci")
_DAYS_AT_ONCE = 4000  # each takes a copy of its windows
_SPI_PARTS = ("spiw60", "spi90", "spi150")
# By GradeRow's code.
_GRADES = [None, *GRADE_NAMES, None]
_NAMES = [None, *GRADE_NAMES.values(), "not assessed"]
_NAMES_ZH = [None, *GRADE_NAMES_ZH.values(), "未评估"]
# It gives the bytes that the model would, ten times as fast, and writes NaN as null.
_Body = msgspec.defstruct("Body", list(DroughtDay.model_fields), gc=False)
_estimate_names = cache(estimate_names)

Columns = dict[str, Sequence[Any]]


class Sources(NamedTuple):
    """What a station's products rest on, besides its days."""

    station: str
    fit: StoredFit
    listing: Listing


class Day(NamedTuple):
    """One `drought.daily` product, with what the window keeps of it."""

    owner: int  # its station's place among the sources
    day: int
    date: str
    body: bytes
    digest: bytes
    marks: int  # those of SENT_DAY
    mci: float  # NaN where events and provinces have no grade to take
    grade: int  # or one of GradeRow's codes, or NOT_COUNTED


def drought_days(
    weather: Weather,
    ends: Ints,
    has_come: Bools,
    is_open: Bools,
    sources: Sequence[Sources],
    climate: Climates,
    settings: Settings,
) -> Iterator[Day]:
    """The days at these indices, in the weather of many stations.

    One that has not come is not sent, but its marks tell an event what it may have been.
    """
    assert weather.stations is not None
    keys = [
        (
            each.listing.province,
            each.station if each.station in settings.drought_station_ka else None,
        )
        for each in sources
    ]
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    regions = zip(*(region_for(*key, settings) for key in places), strict=True)
    by_key = Region(*(np.array(values, dtype=np.float64).T for values in regions))
    place_of = np.array([places[key] for key in keys])
    for start in range(0, len(ends), _DAYS_AT_ONCE):
        some = slice(start, start + _DAYS_AT_ONCE)
        owners = weather.stations[ends[some]]
        own, region = [sources[owner] for owner in owners.tolist()], by_key.at(place_of[owners])
        days = _Days(weather, ends[some], is_open[some], own, climate, region, settings)
        yield from days.products(owners.tolist(), has_come[some])


def drought_event(
    station: str, event: Episode, status: EventStatus, fit: StoredFit, withdrawn: bool
) -> DroughtEvent:
    return DroughtEvent(
        station=station,
        start=day_date(event.start),
        end=day_date(event.end),
        closed_on=None if event.closed_on is None else day_date(event.closed_on),
        length_days=event.end - event.start + 1,
        drought_days=event.drought_days,
        strength=event.strength,
        worst_date=day_date(event.worst_day),
        worst_mci=event.worst_mci,
        worst_grade=NO_DROUGHT + sum(event.worst_mci <= limit for limit in _MCI_LIMITS),
        withdrawn=withdrawn,
        borrowed_from=fit.borrowed_from,
        status=status,
        start_known=event.is_start_known,
        last_graded=day_date(event.end if event.last_graded is None else event.last_graded),
        ungraded_days=event.ungraded_days,
        filled_days=event.filled_days,
    )


class _Days:
    """The index of some days, and the fields of their products as columns."""

    def __init__(
        self,
        weather: Weather,
        ends: Ints,
        is_open: Bools,
        sources: Sequence[Sources],
        climate: Climates,
        region: Region,
        settings: Settings,
    ) -> None:
        self._weather, self._ends, self._is_open, self._sources = weather, ends, is_open, sources
        self._climate, self._region, self._settings = climate, region, settings
        self._options = options = options_of(settings)
        self._totals = totals = window_totals(weather, ends, climate, options)
        self._fits = part_fits(climate, weather.places(ends))
        parts = standardised_parts(totals.values_mm, self._fits, options.clip, totals.least_pet_mm)
        self._ka, self._clipped = daily_ka(region.monthly_ka, weather.days[ends]), parts.clipped
        numbers = {"mci": composite_index(parts, self._ka, region.weights), "ka": self._ka}
        numbers |= parts.values | {f"{name}_mm": mm for name, mm in totals.values_mm.items()}
        self._numbers = {
            name: np.where(is_open, np.round(values, DECIMALS) + 0.0, np.nan)
            for name, values in numbers.items()
        }
        self._graded = np.where(self._ka > 0, grades("mci", self._numbers["mci"]), NO_GRADE)

    def products(self, owners: list[int], has_come: Bools) -> Iterator[Day]:
        days, graded = self._weather.days[self._ends].tolist(), self._graded
        dates = {day: day_date(day).isoformat() for day in set(days)}
        is_assessed = self._numbers["ka"] != 0
        codes = np.where((graded == NO_GRADE) & ~is_assessed, GRADE_NOT_ASSESSED, graded)
        names = np.where(is_assessed, graded, GRADE_NOT_ASSESSED).tolist()
        columns: Columns = {
            **{name: values.tolist() for name, values in self._numbers.items()},
            "date": [dates[day] for day in days],
            "grade": [_GRADES[code] for code in codes.tolist()],
            "grade_name": [_NAMES[code] for code in names],
            "grade_name_zh": [_NAMES_ZH[code] for code in names],
            **self._of_stations(days),
            **self._estimates(),
            **self._reasons_and_outlooks(has_come),
        }
        products = map(_Body, *(columns[name] for name in DroughtDay.model_fields))
        bodies = list(map(msgspec.json.encode, products))
        digests = [blake2b(body, digest_size=8).digest() for body in bodies]

        is_arid = np.array(list(map(bool, columns["out_of_scope"])))
        codes = np.where(self._is_open, np.where(is_arid, GRADE_NOT_ASSESSED, codes), NOT_COUNTED)
        mci = np.where((graded == NO_GRADE) | is_arid, np.nan, self._numbers["mci"])
        is_filled = np.array(list(map(bool, columns["filled"])))
        marks = (
            WAS_SENT * has_come + IS_FILLED * is_filled + MAY_BE_DROUGHT * self._may_be_drought()
        )
        figures = (marks.tolist(), mci.tolist(), codes.tolist())
        return map(Day, owners, days, columns["date"], bodies, digests, *figures)

    def _may_be_drought(self) -> Bools:
        """Whether each day is in drought, or would be with its missing data at their driest."""
        totals, found = self._totals, ~(self._numbers["mci"] > DROUGHT_MCI)
        lacks = (sum(totals.missing_days.values()) + totals.pet.estimated) > 0
        if len(at := np.flatnonzero(lacks & (self._graded <= NO_DROUGHT))):
            driest_mm = {name: mm[at] for name, mm in totals.driest_mm.items()}
            fits = {part: fit.at(at) for part, fit in self._fits.items()}
            parts = standardised_parts(driest_mm, fits, self._options.clip, totals.least_pet_mm[at])
            found[at] = ~(
                composite_index(parts, self._ka[at], self._region.at(at).weights) > DROUGHT_MCI
            )
        return found

    def _of_stations(self, days: Sequence[int]) -> Columns:
        stations, fits, listings = zip(*self._sources, strict=True)
        versions = [
            listing.stays[int(listing.stays_on(np.array(day)))].version
            if listing.life and listing.life.stays
            else listing.version
            for listing, day in zip(listings, days, strict=True)
        ]
        out_of_scope: list[dict[str, str]] = [{}] * len(days)
        yearly_mm = np.array([fit.yearly_rain_mm for fit in fits], np.float64)
        for index in np.flatnonzero(yearly_mm < self._settings.drought_arid_mm).tolist():
            if why := scope_for(stations[index], self._settings).of_land(yearly_mm[index]):
                out_of_scope[index] = {"mci": why}
        return {
            "station": stations,
            "calibration_version": [fit.version for fit in fits],
            "borrowed_from": [fit.borrowed_from for fit in fits],
            "station_version": versions,
            "out_of_scope": out_of_scope,
        }

    def _estimates(self) -> Columns:
        """What was clipped, filled or estimated."""
        count, pet = len(self._ends), self._totals.pet
        clipped: list[tuple[str, ...]] = [()] * count
        for name, marks in self._clipped.items():
            for index in np.flatnonzero(marks & self._is_open).tolist():
                clipped[index] += (name,)
        filled: list[dict[str, int]] = [{}] * count
        filled_with: list[dict[str, str]] = [{}] * count
        lenders: list[str | None] = [None] * count
        for name, gaps in self._totals.missing_days.items():
            at = np.flatnonzero((gaps > 0) & np.isfinite(self._numbers[f"{name}_mm"]))
            for index, gap in zip(at.tolist(), gaps[at].tolist(), strict=True):
                how = {"rain": f"reference-{self._options.gaps}"}
                if name == "pet30":
                    how = {"pet": "reference-mean" if self._has_mean_pet[index] else "window-mean"}
                    lenders[index] = self._sources[index].fit.pet_borrowed_from
                filled[index] = filled[index] | {f"{name}_mm": gap}
                filled_with[index] = filled_with[index] | how
        return {
            "clipped": clipped,
            "filled": filled,
            "filled_with": filled_with,
            "pet_method": np.where(self._is_open, np.array(pet.methods), np.array(None)).tolist(),
            "pet_estimated": list(map(_estimate_names, (pet.estimated * self._is_open).tolist())),
            "pet_borrowed_from": lenders,
        }

    @cached_property
    def _has_mean_pet(self) -> Bools:
        means_mm = self._climate.mean_at("mean_pet_mm", self._weather.places(self._ends))
        return np.isfinite(means_mm) | self._totals.pet.is_thornthwaite

    def _reasons_and_outlooks(self, has_come: Bools) -> Columns:
        count = len(self._ends)
        reasons: list[dict[str, str]] = [{}] * count
        causes: list[str | None] = [None] * count
        spi_grades: list[dict[str, int]] = [{}] * count
        explained = cache(explain)
        for index, circumstances in self._with_nulls(has_come):
            reasons[index], causes[index] = explained(circumstances)
        at = np.flatnonzero(np.isnan(self._numbers["pet30_mm"]))
        by_part = [grades("spi", self._numbers[part][at]).tolist() for part in _SPI_PARTS]
        for index, *own in zip(at.tolist(), *by_part, strict=True):
            spi_grades[index] = {
                p: grade for p, grade in zip(_SPI_PARTS, own, strict=True) if grade
            }
        outlooks: list[dict[str, Any] | None] = [None] * count
        for index, found in self._outlooks(has_come):
            outlooks[index] = found
            if None in found.values():
                lacking = {f"outlook.{name}": _NO_OUTLOOK for name, v in found.items() if v is None}
                reasons[index] = reasons[index] | lacking
        return {
            "reasons": reasons,
            "no_grade": causes,
            "spi_grades": spi_grades,
            "outlook": outlooks,
        }

    def _with_nulls(self, has_come: Bools) -> Iterator[tuple[int, Circumstances]]:
        numbers, missing = self._numbers, self._totals.missing_days
        nulls = ~np.isfinite(np.array(list(numbers.values())))
        at = np.flatnonzero((nulls.any(axis=0) | (numbers["ka"] == 0)) & has_come)
        named = cache(lambda bits: frozenset(n for bit, n in enumerate(numbers) if bits >> bit & 1))
        gaps = [days[at] * np.isnan(numbers[f"{name}_mm"][at]) for name, days in missing.items()]
        marks = 2 ** np.arange(len(nulls)) @ nulls[:, at]
        cases = np.array([at, marks, numbers["ka"][at] != 0, self._is_open[at], *gaps]).T.tolist()
        for index, bits, is_assessed, is_open, *days in cases:
            _, fit, listing = self._sources[index]
            yield (
                index,
                Circumstances(
                    named(bits),
                    tuple(zip(missing, days, strict=True)),
                    bool(is_assessed),
                    bool(is_open),
                    fit.version is not None,
                    listing.province or "",
                ),
            )

    def _outlooks(self, has_come: Bools) -> Iterator[tuple[int, dict[str, Any]]]:
        """For the days in drought, by their place among these."""
        dry = np.flatnonzero((self._graded > NO_DROUGHT) & has_come)
        if not len(dry):
            return
        weather, ends, options = self._weather, self._ends[dry], self._options
        climate, region = self._climate, self._region.at(dry)
        found = outlook(weather, ends, self._graded[dry], climate, region, options)
        close_days = self._settings.drought_event_close_days
        to_close_mm: Floats = rain_to_close_mm(weather, ends, climate, region, options, close_days)
        columns = (
            optional(found.rain_to_lift_mm, 1),
            optional(found.rain_to_end_mm, 1),
            optional(found.mci_after_dry_days, DECIMALS),
            [grade or None for grade in grades("mci", found.mci_after_dry_days).tolist()],
            optional(to_close_mm, 1),
        )
        names = list(DroughtOutlook.model_fields)
        for index, *figures in zip(dry.tolist(), *columns, strict=True):
            yield index, dict(zip(names, figures, strict=True))
