"""How to reach a Schema Registry. docs/inputs.md explains these."""

import re
from typing import Self

from pydantic import BaseModel, SecretStr, model_validator

from ._setting_types import Folder

_URL = re.compile(r"https?://([\w.-]+|\[[0-9a-fA-F:.]+\])(:(?P<port>\d+))?(/[^\s,?#@]*)?", re.ASCII)


class RegistrySettings(BaseModel):
    """The part of `Settings` for a Schema Registry."""

    schema_registry: str | None = None
    schema_registry_username: str | None = None
    schema_registry_password: SecretStr | None = None
    schema_registry_ca_file: Folder | None = None

    @model_validator(mode="after")
    def _check_registry(self) -> Self:
        if (self.schema_registry_username is None) != (self.schema_registry_password is None):
            raise ValueError(
                "schema_registry_username and schema_registry_password must come together"
            )
        if self.schema_registry is not None:
            url = _URL.fullmatch(self.schema_registry)
            if not url or int(url["port"] or 0) > 65_535:
                raise ValueError(
                    "schema_registry takes one http:// or https:// address; a login goes in "
                    "schema_registry_username and schema_registry_password"
                )
        return self
