"""`bridge`: its flags, which stand for settings."""

from typing import Annotated

import typer

from metstream.errors import InputError


def bridge(
    url: Annotated[
        str | None, typer.Argument(metavar="[URL]", help="The broker, as mqtts://HOST:8883.")
    ] = None,
    topic: Annotated[
        list[str] | None,
        typer.Option(metavar="FILTER[=INPUT]", help="What to take. The input is obs.hourly."),
    ] = None,
    mapping: Annotated[
        str | None, typer.Option(metavar="NAME", help="For their payloads' own field names.")
    ] = None,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="HOST[:PORT]", help="Follow WIS2 links to it.")
    ] = None,
    client_id: Annotated[
        str | None, typer.Option(metavar="ID", help="Names the broker's session.")
    ] = None,
) -> None:
    """Subscribe to MQTT, and publish its plain payloads and WIS2 data."""
    from metstream.runtime.local.home import locate
    from metstream.runtime.settings import load_settings

    from ..live.feeding.bridge.run import run_bridge

    if mapping and not topic:
        raise InputError("--mapping goes with --topic")
    routes = dict(_route(each, mapping) for each in topic or ())
    settings = load_settings(
        mqtt=url, mqtt_topics=routes or None, mqtt_link_hosts=allow_host, mqtt_client_id=client_id
    )
    if routes:  # or they would be added to those of the settings
        chosen = {name: settings.mqtt_topics[name] for name in routes}
        settings = settings.model_copy(update={"mqtt_topics": chosen})
    if not settings.mqtt or not settings.mqtt_topics:
        raise InputError("name a broker's URL and a --topic, or set mqtt and mqtt_topics")
    run_bridge(locate(settings))


def _route(flag: str, mapping: str | None) -> tuple[str, dict[str, str]]:
    name, equals, target = flag.rpartition("=")
    route = {"mapping": mapping} if mapping else {}
    return (name, route | {"input": target}) if equals else (flag, route)
