"""Feeds every service shuffled, repeated, late and corrected SIMULATED input, through faults.

python -m chaos.run [--seed N] [--faults N] [--outage SECONDS] [--sabotage outbox|revisions]
"""

import argparse
import asyncio
import json
import logging
import os
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from random import Random

import httpx

from metstream.messages.topics import PRODUCT_TOPICS
from metstream.runtime.kafka import connect_kafka
from metstream.runtime.local.stack import running_stack
from metstream.runtime.records import Outgoing
from metstream.runtime.settings import load_settings
from metstream_services.live.reading import whole_topic
from metstream_services.live.stream import Stream
from metstream_services.registry import NAMES
from support import scenario
from support.memory import Pipeline
from support.namespace import Namespace
from support.servers import valkey_under_sentinel
from support.stack import contents, note_stand_in

from .faults import SESSION_S, Troubled
from .hooks import SABOTAGES
from .subscriber import subscribed

# Of each hundred faults. A short run has one of each kind first.
MIX = {
    "kill_at_send": 28,
    "kill_worker": 24,
    "empty_redis": 4,
    "kill_valkey": 4,
    "freeze_worker": 7,
    "restore_redis": 4,
    "rebalance": 9,
    "kill_kafka": 3,
    "lose_primary": 5,
    "demote_primary": 5,
    "evict_keys": 4,
    "grow_topics": 3,
}


def fault_run(folder, seed, count, outage_s=0, sabotage=None, kinds=tuple(MIX), say=print):
    """What was found wrong: nothing, if the guarantee held."""
    random = Random(seed)
    share = [kind for kind in kinds for _ in range(MIX[kind] - 1)]
    plan = [*kinds, *random.sample(share * (count // len(share) + 1), max(count - len(kinds), 0))]
    random.shuffle(plan)
    first, corrections = scenario.observations(gauge_count=5 + count // 5)
    jumbled = first + corrections + random.sample(first, len(first) // 5)
    random.shuffle(jumbled)
    chunks = [jumbled[at :: len(plan) + 1] for at in range(len(plan) + 1)]

    settings = load_settings(
        home=folder / "servers", store=str(folder / "store"), **scenario.SMALL_GRID
    )
    scenario.stock(settings)
    chosen = {"store": settings.store, "session_timeout_s": SESSION_S, **scenario.SMALL_GRID}
    variables = {f"METSTREAM_{name.upper()}": str(value) for name, value in chosen.items()}
    variables["METSTREAM_HOME"] = str(folder / "home")
    with ExitStack() as cleanup:
        stack = cleanup.enter_context(running_stack(settings, (), note_stand_in, port=0))
        valkey = cleanup.enter_context(valkey_under_sentinel(folder / "sentinel"))
        servers = stack.settings.model_copy(update={"redis": valkey.url})
        stream = Namespace(servers, folder, **variables)
        cleanup.callback(stream.stop)
        troubled = Troubled(stack, valkey, stream, random, sabotage, outage_s)
        subscriber = cleanup.enter_context(subscribed(stream))
        _send(troubled, scenario.settled(), partition=0)
        _catch_up(troubled)
        _play(troubled, plan, chunks, say)
        found = stream.on_kafka(_read_products)
        wrong = troubled.gave_up + _missed_by(subscriber, found["alerts"])
        served = _served(stream.status("--wait")["gateway"])
    clean = Pipeline(store=settings.store, **scenario.SMALL_GRID)
    for batch in (scenario.settled(), first + corrections):
        for record in scenario.as_records(batch):
            clean.send(*record)
    say(f"Faults: {dict(Counter(plan))}, and a last round of kills")
    say(f"Failovers that lost stored offsets: {troubled.failovers_that_lost}")
    say(f"Partitions of the topics that grew: {troubled.grown}")
    return wrong + _verdict(found, served, clean, say)


def _play(troubled, plan, chunks, say):
    random, started, spent_s = troubled.random, time.monotonic(), Counter()
    for number, (kind, chunk) in enumerate(zip(plan, chunks, strict=False), 1):
        if number % 7 == 1:
            troubled.take_snapshot()
        began = time.monotonic()
        with getattr(troubled, kind)():
            _send(troubled, chunk)
        spent_s[kind] += time.monotonic() - began
        troubled.wait(random.uniform(0.2, 1))
        if number % 10 == 0:  # so that faults meet workers at work, and not only restarting
            _catch_up(troubled)
            say(f"{number} faults in {time.monotonic() - started:.0f} s")
    say("Seconds in each kind: " + ", ".join(f"{k} {s:.1f}" for k, s in spent_s.most_common()))
    _catch_up(troubled)
    # No rebuild follows these, which could hide a loss.
    with troubled.kill_at_send([name for name in NAMES if name != "gateway"], "before"):
        _send(troubled, chunks[-1])
    _catch_up(troubled)


def _send(troubled, pairs, partition=None):
    """As a network would, to any partition that a topic has by now."""

    def somewhere(topic):
        count = troubled.grown.get(topic, troubled.stream.settings.partitions)
        # Half goes to the newest, so that a short run uses it too.
        return troubled.random.choice([count - 1, troubled.random.randrange(count)])

    records = [
        Outgoing(
            topic,
            0 if topic == "reference" else somewhere(topic) if partition is None else partition,
            None,
            value if isinstance(value, bytes) else json.dumps(value).encode(),
            headers,
        )
        for topic, value, headers in scenario.as_records(pairs)
    ]

    async def send(kafka):
        await kafka.send(records)
        return True

    troubled.on_kafka(send)


def _catch_up(troubled):
    async def wait():
        async with connect_kafka(troubled.stream.settings) as kafka:
            with closing(Stream(kafka)) as stream:
                caught_up = asyncio.ensure_future(stream.catch_up())
                while not caught_up.done():
                    troubled.supervise()
                    await asyncio.wait([caught_up], timeout=0.05)
                caught_up.result()

    asyncio.run(wait())


async def _read_products(kafka):
    return {t.name: [r async for r in whole_topic(kafka, t.name, print)] for t in PRODUCT_TOPICS}


def _missed_by(subscriber, records):
    """It is held against the topic, which the verdict holds against the clean run."""
    alerts = sorted((json.loads(record.value) for record in records), key=lambda a: a["revision"])
    hazards = scenario.open_hazards({alert["incident"]: alert for alert in alerts})
    deadline = time.monotonic() + 60
    while not subscriber.failure and (amiss := hazards ^ subscriber.open_hazards()):
        if time.monotonic() > deadline:
            return [f"subscribe(): {len(amiss)} open hazards differ, such as {min(amiss)}"]
        time.sleep(0.1)
    return [f"subscribe() failed: {subscriber.failure!r}"] if subscriber.failure else []


def _served(gateway):
    """The gateway's view of the topics that it keeps whole in this scenario."""
    with httpx.Client(base_url=gateway, trust_env=False, params={"limit": 10_000}) as http:
        topics = ("typhoon.days", "typhoon.indices", "humidity.stations", "drought.monthly")
        return {topic: http.get(f"/products/{topic}/series").json()["items"] for topic in topics}


def _verdict(found, served, clean, say):
    wrong, bodies, newest = [], defaultdict(set), defaultdict(dict)
    for topic, records in found.items():
        for record in records:
            product, key = json.loads(record.value), record.key.decode()
            bodies[product["id"]].add(record.value)
            if product["revision"] >= newest[topic].get(key, product)["revision"]:
                newest[topic][key] = product
    if twins := sum(len(own) > 1 for own in bodies.values()):
        wrong.append(f"{twins} ids have two contents")
    compared = 0
    for topic in scenario.COMPARED:
        ours = {key: c for key, product in newest[topic].items() for c in contents([product])}
        expected = clean.final(topic)
        compared += len(expected)
        if keys := [key for key in ours | expected if ours.get(key) != expected.get(key)]:
            wrong.append(f"{topic}: {len(keys)} differ from the clean run, such as {keys[0]}")
    for topic, products in served.items():
        standing = {p["id"] for p in newest[topic].values() if not p.get("withdrawn")}
        if {product["id"] for product in products} != standing:
            wrong.append(f"the gateway's view of {topic} differs from the topic")
    hazards = scenario.open_hazards(clean.final("alerts"))
    if scenario.open_hazards(newest["alerts"]) != hazards:
        wrong.append("alerts: the open hazards differ from the clean run")
    causes = [
        {letter["cause"] for letter in own.values()}
        for own in (newest["dead-letters"], clean.final("dead-letters"))
    ]
    if causes[0] != causes[1]:
        wrong.append(f"dead-letters: {causes[0] ^ causes[1]}")
    say(f"Read {sum(map(len, found.values())):,} records with {len(bodies):,} ids")
    say(f"Compared {compared:,} products and {len(hazards)} open hazards")
    return wrong


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument(
        "--outage", type=float, default=60, help="of Kafka and of Valkey, once each"
    )
    parser.add_argument("--sabotage", choices=SABOTAGES, help="break the guarantee on purpose")
    options = parser.parse_args()
    logging.disable(logging.CRITICAL)
    os.environ["METSTREAM_BROKER"] = "apache"
    folder = Path(tempfile.mkdtemp(prefix="metstream-chaos-"))
    print(f"Seed {options.seed}. Logs and data stay in {folder}", flush=True)
    say = partial(print, flush=True)
    wrong = fault_run(
        folder, options.seed, options.faults, options.outage, options.sabotage, say=say
    )
    print("\n".join(["FAILED", *wrong]) if wrong else "The guarantee held.")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
