"""What somebody else does to a Kafka, with plain clients. Topics have their full names."""

import asyncio
from contextlib import suppress

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewPartitions, NewTopic, RecordsToDelete
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import CreateAclsRequest
from pydantic_core import to_json

from support.stack import eventually

_OPERATIONS = {"Read": 3, "Write": 4, "Create": 5, "Delete": 6, "DescribeConfigs": 10}
_RESOURCES, _PATTERNS, _ALLOW = {"topic": 2, "group": 3}, {"literal": 3, "prefixed": 4}, 3


class Administrator:
    def __init__(self, address):
        self.address = address

    def ask(self, work):
        async def run():
            admin = AIOKafkaAdminClient(bootstrap_servers=self.address)
            try:
                await admin.start()
                return await work(admin)
            finally:
                await admin.close()

        return asyncio.run(run())

    def create(self, name, partitions=1, copies=1, configs=None):
        self.create_all([NewTopic(name, partitions, copies, topic_configs=configs)])

    def create_all(self, topics):
        answer = self.ask(lambda admin: admin.create_topics(topics))
        assert [error for error in answer.topic_errors if error[1]] == []
        eventually(lambda: all(self.partitions(topic.name) for topic in topics))

    def partitions(self, name):
        with suppress(KafkaError):  # a broker that was killed
            found = self.ask(lambda admin: admin.describe_topics())
            return next((topic["partitions"] for topic in found if topic["topic"] == name), [])

    def grow(self, name, count):
        self.ask(lambda admin: admin.create_partitions({name: NewPartitions(count)}))
        eventually(lambda: len(self.partitions(name)) == count)

    def configs(self, name):
        resource = ConfigResource(ConfigResourceType.TOPIC, name)
        (answer,) = self.ask(lambda admin: admin.describe_configs([resource]))
        return {key: value for key, value, *_ in answer.resources[0][4]}

    def configure(self, name, configs):
        """All other settings go back to the broker's defaults."""
        resource = ConfigResource(ConfigResourceType.TOPIC, name, configs)
        self.ask(lambda admin: admin.alter_configs([resource]))
        eventually(lambda: configs.items() <= self.configs(name).items())

    def delete_before(self, name, offset, partition=0):
        """As retention would."""
        records = {TopicPartition(name, partition): RecordsToDelete(offset)}
        self.ask(lambda admin: admin.delete_records(records))

    def grant(self, user, resource, name, pattern, operations):
        async def grant(admin):
            for operation in operations:
                request = CreateAclsRequest(
                    _RESOURCES[resource], name, _PATTERNS[pattern], f"User:{user}", "*",
                    _OPERATIONS[operation], _ALLOW,
                )  # fmt: skip
                assert (await admin._send_request(request)).creation_responses[0][0] == 0

        self.ask(grant)

    def send(self, name, *values, **options):
        async def send():
            large = {"max_request_size": 2**25, "enable_idempotence": True}
            async with AIOKafkaProducer(bootstrap_servers=self.address, **large) as producer:
                for value in values:
                    body = to_json(value) if isinstance(value, dict | list) else value
                    await producer.send_and_wait(name, body, **options)

        asyncio.run(send())
