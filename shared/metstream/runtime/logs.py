"""Structured logs: one JSON object a line, on standard error."""

import json
import logging
import threading
from collections.abc import Iterable
from datetime import UTC, datetime

_REPEAT_AFTER_S = 30
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "data"}


class _JsonFormatter(logging.Formatter):
    """Writes a log record and its extra fields as one line of JSON."""

    def __init__(self, service: str, secrets: Iterable[str]) -> None:
        super().__init__()
        self._secrets = [json.dumps(secret, ensure_ascii=False)[1:-1] for secret in secrets]
        self._service = service

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "service": self._service,
            "logger": record.name,
            "event": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _STANDARD_FIELDS},
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        text = json.dumps(line, ensure_ascii=False, default=str)
        for secret in self._secrets:  # a library may quote one
            text = text.replace(secret, "***")
        return text


class _OnceAWhile(logging.Filter):
    """Drops log messages that repeat a recent one.

    Kafka's clients complain many times a second while a broker is away.
    """

    def __init__(self) -> None:
        super().__init__()
        self._last_s: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or not record.name.startswith(("aiokafka", "faust")):
            return True
        line = (record.pathname, record.lineno)
        if record.created - self._last_s.get(line, 0) < _REPEAT_AFTER_S:
            return False
        self._last_s[line] = record.created
        return True


def _is_news(record: logging.LogRecord) -> bool:
    """False for a request that aiokafka still had in flight when we closed its connection."""
    error = record.exc_info[1] if record.exc_info else None
    return not (record.name == "asyncio" and type(error).__name__ == "KafkaConnectionError")


def configure_logs(service: str, level: str, secrets: Iterable[str] = ()) -> None:
    """Log our own events from `level` up, and only warnings from libraries."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter(service, secrets))
    handler.addFilter(_OnceAWhile())
    handler.addFilter(_is_news)
    library_level = level if level in ("DEBUG", "ERROR") else "WARNING"
    logging.basicConfig(level=library_level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    threading.excepthook = lambda fault: logging.getLogger("threading").error(
        "a thread failed", exc_info=fault.exc_value
    )
    if level == "DEBUG":  # it would log the bytes of a SASL exchange
        logging.getLogger("aiokafka.conn").setLevel("INFO")
    for package in ("metstream", "metstream_services"):
        logging.getLogger(package).setLevel(level)
