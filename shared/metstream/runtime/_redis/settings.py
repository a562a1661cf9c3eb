"""How to reach Redis. docs/settings.md explains these."""

from pydantic import BaseModel, Field, SecretStr

from .._setting_types import Folder


class RedisSettings(BaseModel):
    """The part of `Settings` for Redis."""

    redis: str | None = Field(None, repr=False)
    redis_password: SecretStr | None = None
    redis_ca_file: Folder | None = None
    redis_sentinel_username: str | None = None
    redis_sentinel_password: SecretStr | None = None
