"""Emits what has changed, and withdraws what is gone."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from metstream.messages.products import Product
from metstream.runtime.stage import Outcome
from metstream.runtime.state import State
from metstream.science.days import DayBoundary

from .state import SENT

SPARSE = "the network is too sparse for Appendix B, so the rain is not reliably separated"


@dataclass(frozen=True)
class Publisher:
    state: State
    outcome: Outcome
    arrival_ms: int
    boundary: DayBoundary

    def emit(self, product: Product, day: int, sent: str | None) -> str:
        """`day` decides whether the news is live."""
        return self.outcome.emit(product, self.boundary.end_s(day), self.arrival_ms, sent)

    def replace(
        self,
        group: str,
        day: int,
        products: Mapping[str, Product],
        withdrawal: Callable[[str], Product],
    ) -> None:
        """These products, by name, are now the whole of the group."""
        before = self.state.get(SENT, group) or {}
        sent = {name: self.emit(products[name], day, before.get(name)) for name in sorted(products)}
        for name in sorted(before.keys() - sent.keys()):
            self.emit(withdrawal(name), day, None)
        if sent != before:
            self.state.put(SENT, group, sent)
