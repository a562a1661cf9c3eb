"""Where and when the standard means an index to be used: 4.1, 5.1, 7.1 and Appendix H."""

from typing import NamedTuple


class Scope(NamedTuple):
    """The standard gives the first limit. The others are the usual meanings of its words."""

    pa_above_c: float = 10
    growing_above_c: float = 5
    arid_below_mm: float = 100

    def of_land(self, yearly_rain_mm: float) -> str | None:
        """Why land with this mean rain is not to be judged for drought, if it is not."""
        if not yearly_rain_mm < self.arid_below_mm:
            return None
        return (
            f"outside the index's scope: land with {yearly_rain_mm:.0f} mm of rain a year is arid"
        )

    def of_months(self, index: str, temperature_c: float, yearly_rain_mm: float) -> str | None:
        """Why an index of months with this mean temperature is out of scope, if it is known."""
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
