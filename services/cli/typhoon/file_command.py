"""`typhoon`: prints the indices, station days or storms."""

from pydantic_core import from_json

from metstream.messages.typhoon import TyphoonDay, TyphoonStorm

from ...offline.typhoon import TyphoonRun
from ...pipeline import final_products
from ..console import say
from ..flags import Format
from ..output import print_products


def show(run: TyphoonRun, kind: str, output: Format) -> None:
    topic = f"typhoon.{kind}"
    products = final_products(run.outcome, topic)
    if not final_products(run.outcome, TyphoonDay.topic):
        say("No storm of these tracks brought rain or wind to these stations on these days.")
    if topic == TyphoonStorm.topic and output == Format.TABLE:
        products.sort(key=lambda body: [from_json(body)[name] for name in ("year", "rank")])
    print_products(topic, products, output)
