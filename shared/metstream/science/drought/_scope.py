"""The climates and seasons for which each drought index is meant (4.1, 5.1, 7.1, Appendix H)."""

from typing import NamedTuple


class Scope(NamedTuple):
    """The limits of temperature and yearly rain within which the indices apply.

    The standard gives the first. The others are the usual meanings of its words.
    """

    pa_above_c: float = 10
    growing_above_c: float = 5
    arid_below_mm: float = 100

    def of_land(self, yearly_rain_mm: float) -> str | None:
        """The reason why land with this mean rain is out of scope, or None if it is not."""
        if not yearly_rain_mm < self.arid_below_mm:
            return None
        return (
            f"outside the index's scope: land with {yearly_rain_mm:.0f} mm of rain a year is arid"
        )

    def of_months(self, index: str, temperature_c: float, yearly_rain_mm: float) -> str | None:
        """The reason why a monthly index is out of scope, or None if it is not known to be."""
        if index in ("pa", "mi", "spei") and (why := self.of_land(yearly_rain_mm)):
            return why
        if index == "pa" and temperature_c <= self.pa_above_c:
            return f"outside the index's scope: PA is for periods above {self.pa_above_c:g} °C"
        if index == "mi" and temperature_c <= self.growing_above_c:
            return (
                "outside the index's scope: MI is for the growing season, above "
                f"{self.growing_above_c:g} °C"
            )
        return None
