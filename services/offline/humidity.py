"""Humidity from files of hours or of radar volumes, and the lines fitted to stations' wet hours."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from metstream.errors import InputError
from metstream.messages.humidity import WetHour
from metstream.messages.observations import RadarVolume, SoundingObservation
from metstream.messages.reference import NETWORK, HumidityCalibration, Station
from metstream.messages.rows import ProfileRow, WetRow
from metstream.runtime.settings import Settings
from metstream.runtime.stage import Outcome
from metstream.science.arrays import floats
from metstream.science.humidity.fitting import ALL, FEWEST_HOURS, Fit, fits_by_band, fitted_lines

from ..humidity.volumes.pairing import Pair, objections, ranked, site_of
from ..humidity.volumes.state import Launch
from ..pipeline import rows_of, run_steps
from ..reporting import Say, warn_of_many
from .loading import Loaded
from .surface import surface_rows


def of_hours(
    loaded: Loaded, fits: Sequence[HumidityCalibration], settings: Settings, say: Say
) -> Outcome:
    """Run the humidity stage on the wet hours that were read."""
    wet = [row for row in surface_rows(loaded, settings, say) if isinstance(row, WetRow)]
    return run_steps("humidity", [*rows_of(fits), *wet], settings)


def paired_volumes(loaded: Loaded, settings: Settings, say: Say) -> list[tuple[Pair, bytes]]:
    """Each radar volume with its best sounding, and its file's bytes, by radar and time."""
    messages = [entry.message for entry in loaded.entries]
    ascents = rows_of(m for m in messages if isinstance(m, SoundingObservation | Station))
    forwards = run_steps("soundings", ascents, settings).forwards
    profiles = {
        (r.station, r.time_s): r for r in forwards if isinstance(r, ProfileRow) and r.height_m
    }
    if not profiles:
        raise InputError("--sounding: no ascent has usable heights, temperatures and a dew point")
    volumes = [(m, coded) for _, m, coded in loaded.entries if isinstance(m, RadarVolume) and coded]
    volumes.sort(key=lambda each: (each[0].station, each[0].time))
    return [
        (_pair(message, loaded.stations.get(message.station), profiles, settings, say), data)
        for message, data in volumes
    ]


def _pair(
    message: RadarVolume,
    entry: Station | None,
    profiles: dict[tuple[str, int], ProfileRow],
    settings: Settings,
    say: Say,
) -> Pair:
    entry = entry and entry.on(message.time.date())
    site = site_of(message, entry)
    if site is None:
        raise InputError(
            f"the volume does not say where radar {message.station} stands: add --lat, --lon and "
            "--elevation, or list it with its elevation_m in --stations"
        )
    launches = (Launch(row.station, row.time_s, row.lat, row.lon) for row in profiles.values())
    used = ranked(launches, site, int(message.time.timestamp()), settings)[0]
    if doubts := objections(used, settings):
        say(f"warning: {message.station}: {' and '.join(doubts)}; it is used all the same")
    profile = profiles[used.station, int(used.time.timestamp())]
    return Pair(message, site, profile, used, entry.version if entry else None)


def fit_lines(hours: Iterable[WetHour], pooled: bool, say: Say) -> dict[str, dict[str, Fit]]:
    """By station, or for the network if `pooled`: the fit in each band of temperature."""
    by_station: dict[str, list[WetHour]] = defaultdict(list)
    usable = [h for h in hours if h.observed_as and h.temperature_c is not None and not h.withdrawn]
    # Dew points serve only a station without a hygrometer, so that a fit has one instrument.
    measuring = {hour.station for hour in usable if hour.observed_as == "humidity"}
    for hour in usable:
        if hour.observed_as == "humidity" or hour.station not in measuring:
            by_station[NETWORK if pooled else hour.station].append(hour)
    fits, troubles = {}, []
    for station, own in sorted(by_station.items()):
        dbz, temperature_c, observed_pct = (
            floats(getattr(hour, name) for hour in own)
            for name in ("reflectivity_dbz", "temperature_c", "observed_pct")
        )
        if ALL in (found := fits_by_band(dbz, temperature_c, observed_pct)):
            fits[station] = found
        else:
            troubles.append(
                f"station {station} has {len(own)} wet hours with humidity, and a fit needs "
                f"{FEWEST_HOURS} of differing rain (see --pooled)"
            )
    if not fits:
        raise InputError(troubles[0] if troubles else "no wet hour has temperature and humidity")
    warn_of_many(troubles, say)
    return fits


def as_calibration(station: str, fits: dict[str, Fit]) -> HumidityCalibration:
    overall, bands = fitted_lines(fits)
    return HumidityCalibration(
        station=station,
        kind="humidity-calibration",
        hours=fits[ALL].hours,
        overall=overall,
        bands=list(bands),
    )
