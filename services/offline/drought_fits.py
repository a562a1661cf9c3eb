"""Which fit each station gets: its own, an imported one, or a borrowed one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from metstream.errors import InputError
from metstream.messages.reference import DroughtCalibration, Station
from metstream.messages.rows import DayRow
from metstream.runtime.settings import Settings
from metstream.science.drought.climate import ADVISED_YEARS

from ..drought.calibration import calibrate, has_pet, lend, lend_pet
from ..reporting import Say, warn_of_many

Years = tuple[int, int]
Fits = dict[str, DroughtCalibration]

_FAR_KM = 100


@dataclass(frozen=True)
class FitRequest:
    """Where fits are to come from: reference years, other stations, or a file."""

    years: Years | None = None
    borrow_nearest: bool = False
    lenders: Mapping[str, str | None] = field(default_factory=dict)  # None is the nearest
    imported: Fits = field(default_factory=dict)


def fit_stations(
    days: Sequence[DayRow],
    stations: Mapping[str, Station],
    request: FitRequest,
    settings: Settings,
    say: Say,
    in_force: Fits | None = None,
) -> Fits:
    """The new fits, with a warning for each station that gets none. Raises if none does."""
    by_station: dict[str, list[DayRow]] = defaultdict(list)
    for row in days:
        by_station[row.station].append(row)
    fits, unfitted = dict(request.imported), {}
    for name, rows in sorted(by_station.items()) if request.years else ():
        try:
            fits[name] = calibrate(rows, stations.get(name), request.years or (0, 0), settings)
        except InputError as error:
            unfitted[name] = str(error)

    known = (in_force or {}) | fits
    places = {row.station: (row.lat, row.lon or 0.0) for row in days if row.lat is not None}
    places |= places_of(stations)
    with_pet = {name: fit for name, fit in known.items() if has_pet(fit) and not fit.borrowed_from}
    for name in sorted(fits.keys() - request.imported.keys() - with_pet.keys()):
        with suppress(InputError):  # its products then say that they have no PET
            known[name] = fits[name] = lend_pet(fits[name], with_pet, places)
    fits |= {name: lend(name, lender, known, places) for name, lender in request.lenders.items()}
    # On the stream a listed station may have no days yet.
    candidates = {*by_station, *(stations if in_force is not None else ())}
    for name in sorted(candidates - set(known) - set(fits)) if request.borrow_nearest else ():
        try:
            fits[name] = lend(name, None, known, places)
        except InputError as error:
            unfitted.setdefault(name, str(error))

    troubles = [cause for name, cause in unfitted.items() if name not in fits]
    if request.years and not fits:
        span = "{}-{}".format(*request.years)
        raise InputError(f"--reference: {(troubles or [f'there is no station day in {span}'])[0]}")
    warn_of_many([*troubles, *doubts(fits.values())], say)
    return fits


def places_of(stations: Mapping[str, Station]) -> dict[str, tuple[float, float]]:
    return {name: (s.lat, s.lon or 0.0) for name, s in stations.items() if s.lat is not None}


def doubts(fits: Iterable[DroughtCalibration]) -> list[str]:
    """A warning for each fit that rests on few years, or on a distant station."""
    found = []
    for fit in fits:
        loan = fit.borrowed_from
        if loan and (loan.distance_km or 0) > _FAR_KM:
            found.append(f"station {fit.station} borrows from {loan.distance_km:.0f} km away")
        if (pet := fit.pet_borrowed_from) and (pet.distance_km or 0) > _FAR_KM:
            found.append(
                f"station {fit.station} has rain alone, and takes its PET from {pet.station}, "
                f"{pet.distance_km:.0f} km away"
            )
        if not loan and fit.years < ADVISED_YEARS:
            found.append(
                f"station {fit.station} is fitted on {fit.years} years; {ADVISED_YEARS} are advised"
            )
    return found
