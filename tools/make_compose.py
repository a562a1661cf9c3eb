"""Writes the containers of intake and of the pipeline's services into docker-compose.yml."""

from pathlib import Path

from metstream.messages._topology import GATEWAY
from metstream_services.registry import NAMES

_START = "  # `make schemas` writes these from the pipeline, as far as the gateway.\n"


def with_services(compose: str) -> str:
    start, end = compose.index(_START) + len(_START), compose.index(f"  {GATEWAY}:\n")
    entries = (
        f"  {name}:\n    <<: *service\n    command: [serve, {name}]\n\n"
        for name in NAMES
        if name != GATEWAY
    )
    return compose[:start] + "".join(entries) + compose[end:]


if __name__ == "__main__":
    path = Path(__file__).parents[1] / "docker-compose.yml"
    path.write_text(with_services(path.read_text(encoding="utf-8")), encoding="utf-8")
