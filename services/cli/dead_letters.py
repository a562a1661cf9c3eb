"""`dead-letters list` and `retry`: print refused input, or send it again."""

from metstream.messages.products import DeadLetter
from metstream.runtime.local.home import locate
from metstream.runtime.settings import load_settings

from ..live.dead_letters import Choice, open_letters, retry
from ..live.stream import on_stream
from ..reporting import warn_of_many
from .console import say
from .flags import Format
from .output import print_products


def run_list(choice: Choice, output: Format) -> None:
    settings = locate(load_settings())
    found = on_stream(settings, lambda s: open_letters(s.kafka, choice, say), create=False)
    print_products(DeadLetter.topic, [published.value for published, _ in found], output)
    say(f"Dead letters: {len(found):,}")


def run_retry(choice: Choice) -> None:
    sent, troubles = on_stream(locate(load_settings()), lambda s: retry(s.kafka, choice, say))
    warn_of_many(troubles, say)
    say(f"Sent again: {sent:,}. Still refused: {len(troubles):,}.")
