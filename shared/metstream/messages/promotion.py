"""The row that carries a promoted replay into a live partition, so that a rebuild repeats it."""

from typing import Literal, NamedTuple


class PromotionRow(NamedTuple):
    """`begin` empties the staged state, `state` adds a field to it, and `switch` puts it in use.

    `more` goes on with a field that one record cannot hold. `product` emits one.
    """

    subject: str
    seq: int
    arrival_ms: int
    action: Literal["begin", "state", "more", "switch", "product"]
    key: str = ""  # a product's key, or a field
    value: str = ""  # a product's JSON, or the field's value in base64
    topic: str = ""
    time_s: int = 0
