"""Structured logs on standard error: a JSON object on each line, or plain text for a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime

from app.settings import Settings

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, message = record.levelname.lower(), record.getMessage().strip()
        ours = record.name.startswith("app.")
        fields = {key: value for key, value in vars(record).items() if ours and key not in _STANDARD}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            line = {"time": time, "level": level, "logger": record.name, "message": message}
            return json.dumps(line | fields | ({"traceback": trace} if trace else {}), default=str)
        pairs = "".join(f" {key}={json.dumps(value, default=str)}" for key, value in fields.items())
        return f"{time} {level:7} {message}{pairs}" + (f"\n{trace}" if trace else "")


def set_up_logs(settings: Settings) -> None:
    handler = logging.StreamHandler(sys.stderr)
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    # The demo draws on the terminal, which routine lines would tear.
    quiet = settings.demo and "log_level" not in settings.model_fields_set
    logging.getLogger("app").setLevel(logging.WARNING if quiet else settings.log_level.upper())
