"""What a check of Kafka or Redis finds, in one form for logs, `status` and `check`."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from typing import Literal, NamedTuple

log = logging.getLogger(__name__)

# `loss`: data can be lost or a service cannot work. `warning`: worth mending, or not known.
Level = Literal["loss", "warning"]


class Finding(NamedTuple):
    """One fault in how Kafka or Redis is set up, with its remedy."""

    level: Level
    subject: str  # a topic or group as Kafka names it, or "Redis"
    setting: str  # as the server names it, such as retention.ms; else a word, such as "rights"
    problem: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.subject}: {self.problem}. Remedy: {self.remedy}."


def grouped(findings: Iterable[Finding]) -> list[Finding]:
    """One for all the topics that have the same fault."""
    subjects: dict[Finding, list[str]] = defaultdict(list)
    for finding in findings:
        subjects[finding._replace(subject="")].append(finding.subject)
    return [finding._replace(subject=", ".join(own)) for finding, own in subjects.items()]


def log_findings(findings: Iterable[Finding]) -> None:
    for finding in grouped(findings):
        if finding.level == "loss":
            log.error("DATA CAN BE LOST: %s", finding, extra={"setting": finding.setting})
        else:
            log.warning("%s", finding, extra={"setting": finding.setting})
