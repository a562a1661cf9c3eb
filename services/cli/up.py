"""`up`: runs the whole system on this machine, and says where it is."""

from contextlib import suppress

from metstream.runtime.settings import load_settings

from .. import registry
from ..live.serving import await_dashboard, check_settings, local_stack, watch
from .console import say


def run_up() -> None:
    settings = load_settings()
    check_settings(settings, registry.NAMES)
    say(f"Starting in {settings.home}")
    with suppress(KeyboardInterrupt), local_stack(settings, say) as stack:
        say(f"Kafka     {stack.settings.kafka}\nRedis     {stack.settings.redis}")
        say(f"Services  {', '.join(registry.NAMES)}\nLogs      {settings.home / 'logs'}")
        say("Running. Ctrl-C stops everything and keeps the data.")
        say(f"Dashboard {await_dashboard(stack)}")
        watch(stack)
    say("Stopped.")
