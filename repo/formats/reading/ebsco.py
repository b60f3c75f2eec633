"""Strips what EBSCOhost adds to titles and abstracts in all its export formats."""

import re

_NOTICE = re.compile(r"(?s)(?:<i>)?Copyright\sof\s.{1,300}?\sis\sthe\sproperty\sof\s.*")
_WHOSE = re.compile(r"\[ABSTRACT\sFROM\s[A-Z]+\]")


def title(written: str) -> str:
    """Strip the final full stop that catalogues add, unless it belongs to an abbreviation."""
    return written[:-1] if re.search(r"(?:\w{3}|[\d₀-₉)\]}$>%”])\.$", written[-4:]) else written


def abstract(written: str) -> tuple[str, str]:
    """Split the text into the abstract and the copyright notice that follows it."""
    notice = _NOTICE.search(written)
    text = written[: notice.start()] if notice else written
    return _WHOSE.sub("", text).strip(), notice[0] if notice else ""
