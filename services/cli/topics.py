"""`topics`: what an administrator must create, from the settings alone."""

import json
import shlex
from collections.abc import Iterator, Sequence
from itertools import groupby

from metstream.messages.topics import TOPICS
from metstream.runtime._kafka.admin import NewTopic, new_topic
from metstream.runtime._kafka.rights import Grant, grants, replay_prefix
from metstream.runtime._redis.checks import COMMANDS, key_patterns
from metstream.runtime.settings import Settings, load_settings

_CLIENTS = {
    "services": "Services and commands",
    "producers": "Producers of observations",
    "subscribers": "Subscribers (subscribe, tail, export), which need no consumer group",
    "replays": "Whoever runs `replay`, beside the rights of the services",
}


def run_topics(as_json: bool, as_script: bool) -> None:
    settings = load_settings()
    topics = [new_topic(topic, settings) for topic in TOPICS.values()]
    if as_json:
        rows = [
            new._asdict() | {"purpose": topic.summary}
            for new, topic in zip(topics, TOPICS.values(), strict=True)
        ]
        rights = [grant._asdict() for grant in grants(settings)]
        print(json.dumps({"topics": rows, "rights": rights, "redis_acl": _redis_acl(settings)}))
    else:
        print("\n".join((_script if as_script else _page)(topics, settings)))


def _page(topics: Sequence[NewTopic], settings: Settings) -> Iterator[str]:
    width = max(len(topic.name) for topic in topics)
    shared = {k: v for k, v in topics[0].configs.items() if all(k in t.configs for t in topics)}
    yield f"{'Topic':{width}}  Partitions  Holds"
    for new, topic in zip(topics, TOPICS.values(), strict=True):
        own = "".join(f" ({k}={v})" for k, v in new.configs.items() if k not in shared)
        yield f"{new.name:{width}}  {new.partitions:10}  {topic.summary}{own}"
    yield "\nSettings of every topic"
    yield from (f"  {name}={value}" for name, value in shared.items())
    yield f"  replication factor: {settings.replication or 'the default of the brokers'}"
    yield "  With three brokers or more, take three copies and min.insync.replicas=2."
    yield "  A smaller max.message.bytes works too. Never add partitions to a topic of packs."
    for client, own_grants in groupby(grants(settings), lambda grant: grant.client):
        yield f"\n{_CLIENTS[client]}"
        for _, resource, name, pattern, operations in own_grants:
            yield f"  {', '.join(operations)} on {resource} {name}{'*' * (pattern == 'prefixed')}"
    yield f"  Name each replay {replay_prefix(settings)}SOMETHING."
    yield "\nRead and Write each imply Describe. `--script` prints Kafka's commands for all this."
    yield f"\nRedis, with appendonly yes and maxmemory-policy noeviction\n  {_redis_acl(settings)}"


def _redis_acl(settings: Settings) -> str:
    """INFO and CONFIG GET serve only `check`."""
    commands = (f"+{name.lower()}" for name in (*COMMANDS, "INFO", "CONFIG|GET"))
    return " ".join([*(f"~{pattern}" for pattern in key_patterns(settings)), *commands])


def _script(topics: Sequence[NewTopic], settings: Settings) -> Iterator[str]:
    yield "#!/bin/sh"
    yield "# Run it with Kafka's tools on the PATH. Its arguments go to each of them, such as"
    yield "# --bootstrap-server HOST:PORT --command-config admin.properties"
    yield "# A kind of client gets its rights if its variable names a principal, as in"
    yield "# SERVICES=User:metstream. The others are PRODUCERS, SUBSCRIBERS and REPLAYS."
    yield "set -e"
    for name, partitions, copies, configs in topics:
        words = ["--create", "--if-not-exists", "--topic", name, "--partitions", str(partitions)]
        words += ["--replication-factor", str(copies)] if copies else []
        words += [word for key, value in configs.items() for word in ("--config", f"{key}={value}")]
        yield f'kafka-topics.sh "$@" {shlex.join(words)}'
    yield from map(_acl_command, grants(settings))


def _acl_command(grant: Grant) -> str:
    principal = f'"${grant.client.upper()}"'
    words = [f"--{grant.resource}", grant.name, "--resource-pattern-type", grant.pattern]
    words += [word for operation in grant.operations for word in ("--operation", operation)]
    return (
        f'[ -z {principal} ] || kafka-acls.sh "$@" --add --allow-principal {principal} '
        f"{shlex.join(words)}"
    )
