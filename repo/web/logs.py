"""Logging setup that redacts secrets: JSON for Cloud Logging, plain text when self-hosted."""

import json
import logging
import os
import re
import sys
from typing import Any

from flask import has_request_context, request

_HIDDEN = "[hidden]"
_NAMES = "(?:token|secret|passwd|password|signature|credential|cookie)"
# Libraries put URLs and headers in error messages. All after a pattern's first group is redacted.
_SECRETS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(\b(?:Bearer|Basic) )[\w.~+/=-]{16,}",
        r"(://[^\s/:@]{0,200}:)[^\s/@]{1,200}(?=@)",
        r"(/(?:setup|password)/)[\w.-]{20,}",
        r"([?&](?:code|key|api_key|state|upload_id)=)[^\s&'\"]+",
        r"(\bCookie: ).+",
        rf"({_NAMES}=)(?!b?['\"])[^\s&'\"]+",
        rf"({_NAMES}(?:=|['\"]: ?)b?(['\"]))(?:\\.|(?!\2).)+",
    )
]
_TRACE = re.compile(r"[0-9a-f]{32}")


def send_to_cloud_logging() -> None:
    """Log one JSON object per line, which Cloud Logging groups by request and severity."""
    _send(sys.stdout, _JsonLines(), logging.INFO)


def send_to_terminal() -> None:
    _send(sys.stderr, _Discreet("%(asctime)s %(levelname)s %(message)s"), logging.WARNING)


def _send(stream: Any, formatter: logging.Formatter, own_level: int) -> None:
    handler = logging.StreamHandler(stream)
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("repo").setLevel(own_level)
    logging.captureWarnings(True)


class _Discreet(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        text = super().format(record)
        # A one-time link carries its secret in the path, under a name such as `token`.
        in_path = request.view_args if has_request_context() else None
        for name, value in (in_path or {}).items():
            if "token" in name and len(str(value)) >= 8:
                text = text.replace(str(value), _HIDDEN)
        for secret in _SECRETS:
            text = secret.sub(rf"\g<1>{_HIDDEN}", text)
        return text


class _JsonLines(_Discreet):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "severity": record.levelname,
            # Error Reporting looks for the traceback in this field.
            "message": super().format(record),
            "logger": record.name,
        }
        if has_request_context():
            entry["route"] = f"{request.method} {request.url_rule or ''}"
            project = os.environ.get("GOOGLE_CLOUD_PROJECT")
            trace = _TRACE.match(request.headers.get("X-Cloud-Trace-Context", ""))
            if project and trace:
                entry["logging.googleapis.com/trace"] = f"projects/{project}/traces/{trace[0]}"
        return json.dumps(entry)
