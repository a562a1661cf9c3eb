"""Each storm's part in a year."""

from metstream.messages.reference import NETWORK
from metstream.messages.typhoon import PeakRain, PeakWind, TyphoonStorm
from metstream.science.days import day_date

from .indices import index_of
from .publishing import SPARSE, Publisher
from .state import TRACK_LIST, Maxima, Sums, Total


def publish_storms(year: str, day: int, sums: Sums, maxima: Maxima, publisher: Publisher) -> None:
    whole = index_of(sums.regions.get(NETWORK, Total()), maxima)
    parts = {storm: index_of(own.total, maxima) for storm, own in sums.storms.items()}

    def product(storm: str) -> TyphoonStorm:
        own = sums.storms[storm]
        (rain_mm, rain_day, wettest), (wind_ms, wind_day, windiest) = own.peak_rain, own.peak_wind
        rain = PeakRain(rain_mm=rain_mm, station=wettest, date=day_date(rain_day))
        wind = PeakWind(wind_ms=wind_ms, station=windiest, date=day_date(wind_day))
        return TyphoonStorm(
            year=int(year),
            storm=storm,
            **own.label._asdict(),
            first_date=day_date(own.first_day),
            last_date=day_date(own.last_day),
            stations=own.stations,
            peak_rain=rain if rain_mm else None,
            peak_wind=wind if wind_ms else None,
            index=parts[storm],
            share=round(parts[storm] / whole, 4) if whole else None,
            rank=1 + sum(other > parts[storm] for other in parts.values()),
            rank_of=len(parts),
            provisional=own.total.provisional,
            warnings=[SPARSE] * own.total.sparse,
        )

    def withdrawal(storm: str) -> TyphoonStorm:
        better = (publisher.state.get(TRACK_LIST) or {})[storm].replaced_by
        return TyphoonStorm(year=int(year), storm=storm, withdrawn=True, replaced_by=better)

    publisher.replace(f"storm/{year}", day, {s: product(s) for s in sums.storms}, withdrawal)
