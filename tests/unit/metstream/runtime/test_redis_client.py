"""The Redis address as it is shown."""

from metstream.runtime.store import public_url


def test_a_shown_redis_address_has_no_password():
    assert public_url("redis://me:secret@localhost:1/0?password=secret") == "redis://localhost:1/0"
