"""`drought`: prints and draws the products of the days that were asked for."""

from datetime import date
from pathlib import Path

from pydantic_core import from_json

from metstream.messages.drought import DroughtEvent, DroughtMonth

from ..console import say
from ..flags import Format
from ..output import print_products


def show(
    topic: str,
    bodies: list[bytes],
    first: date | None,
    last: date | None,
    output: Format,
    plot: Path | None,
) -> None:
    if first or last:
        bodies = [body for body in bodies if _overlaps(topic, body, first, last)]
    if not bodies:
        say(f"There is no {topic} product to show.")
    elif plot:
        from ...plots.drought import draw

        draw(topic, [from_json(body) for body in bodies], plot, say)
    print_products(topic, bodies, output)


def _overlaps(topic: str, body: bytes, first: date | None, last: date | None) -> bool:
    product = from_json(body)
    if topic == DroughtEvent.topic:
        start, end = product["start"], product["end"]
    elif topic == DroughtMonth.topic:
        start, end = f"{product['month']}-01", f"{product['month']}-31"
    else:
        start = end = product["date"]
    return bool(end >= str(first or date.min) and start <= str(last or date.max))
