"""How to reach a Schema Registry. docs/inputs.md explains these."""

from pydantic import BaseModel


class RegistrySettings(BaseModel):
    pass
