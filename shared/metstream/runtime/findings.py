"""What a check of Kafka or Redis finds, in one form for logs, `status` and `check`."""

from typing import Literal, NamedTuple

# `loss`: data can be lost or a service cannot work. `warning`: worth mending, or not known.
Level = Literal["loss", "warning"]


class Finding(NamedTuple):
    level: Level
    subject: str  # a topic or group as Kafka names it, or "Redis"
    setting: str  # as the server names it, such as retention.ms; else a word, such as "rights"
    problem: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.problem}. Remedy: {self.remedy}."
