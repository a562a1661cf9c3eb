"""What the topic table says of each topic."""

from dataclasses import dataclass

from pydantic import BaseModel

from .packs import pack_model
from .products import Product, stamped

MAX_RECORD_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Topic:
    """One row of the topic table: a name, the messages on it, and how Kafka keeps them."""

    name: str
    summary: str
    models: tuple[type[BaseModel], ...]
    single_partition: bool = False


def pack_topic(name: str, summary: str, *kinds: str, single_partition: bool = False) -> Topic:
    return Topic(name, summary, tuple(map(pack_model, (*kinds, "promotions"))), single_partition)


def product_topic(product: type[Product], summary: str) -> Topic:
    return Topic(product.topic, summary, (stamped(product),))
