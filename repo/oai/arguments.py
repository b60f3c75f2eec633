"""Parses and validates the arguments of an OAI-PMH request."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from repo.oai.errors import BadArgument, BadVerb

MAX_VALUE_LENGTH = 2_000

_TOKEN = "resumptionToken"
_LIST = ({"metadataPrefix"}, {"from", "until", "set", _TOKEN})
# verb: (required, optional)
_ARGUMENTS: dict[str, tuple[set[str], set[str]]] = {
    "Identify": (set(), set()),
    "ListMetadataFormats": (set(), {"identifier"}),
    "ListSets": (set(), {_TOKEN}),
    "GetRecord": ({"identifier", "metadataPrefix"}, set()),
    "ListIdentifiers": _LIST,
    "ListRecords": _LIST,
}
_WORD = r"[A-Za-z0-9\-_.!~*'()]+"
_SYNTAX = {"metadataPrefix": re.compile(_WORD), "set": re.compile(f"{_WORD}(?::{_WORD})*")}
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T(?:[01]\d|2[0-3]):\d\d:\d\dZ)?", re.ASCII)
_PLAIN_URI = re.compile(
    r"(?:[A-Za-z][A-Za-z0-9+.-]*:(?!//)[\w.~:/@!$&'()*+,;=-]+|[\w.-]+)", re.ASCII
)


@dataclass(frozen=True)
class Request:
    verb: str
    identifier: str
    prefix: str
    set: str
    start: datetime | None
    end: datetime | None
    """The last instant that `until` covers."""
    token: str
    echo: dict[str, str]
    """The attributes of the reply's `request` element."""


def parse_request(pairs: Sequence[tuple[str, str]]) -> Request:
    verbs = [value for name, value in pairs if name == "verb"]
    if len(verbs) != 1 or verbs[0] not in _ARGUMENTS:
        raise BadVerb(f"Give exactly one verb, out of {', '.join(_ARGUMENTS)}.")
    _check_names(verbs[0], [name for name, _ in pairs if name != "verb"])
    values = dict(pairs)
    for name, value in values.items():
        if not 0 < len(value) <= MAX_VALUE_LENGTH:
            raise BadArgument(f"The argument {name} is empty or too long.")
        if name in _SYNTAX and not _SYNTAX[name].fullmatch(value):
            raise BadArgument(f"The argument {name} has characters that it may not have.")
    start, end = _bounds(values.get("from", ""), values.get("until", ""))
    identifier = values.get("identifier", "")
    # The schema requires a URI, so an identifier that is not one is not echoed.
    echo = {
        name: value
        for name, value in values.items()
        if name != "identifier" or _PLAIN_URI.fullmatch(value)
    }
    prefix, spec = values.get("metadataPrefix", ""), values.get("set", "")
    return Request(verbs[0], identifier, prefix, spec, start, end, values.get(_TOKEN, ""), echo)


def _check_names(verb: str, names: list[str]) -> None:
    required, optional = _ARGUMENTS[verb]
    for name, count in Counter(names).items():
        if name not in required | optional:
            raise BadArgument(f"{verb} takes no argument {name[:50]!a}.")
        if count > 1:
            raise BadArgument(f"The argument {name} is repeated.")
    if _TOKEN in names:
        if len(names) > 1:
            raise BadArgument("A resumptionToken goes with the verb alone.")
    elif missing := sorted(required - set(names)):
        raise BadArgument(f"{verb} needs the argument {missing[0]}.")


def _bounds(lower: str, upper: str) -> tuple[datetime | None, datetime | None]:
    start = _moment("from", lower) if lower else None
    end = _moment("until", upper) if upper else None
    if end:
        span = timedelta(seconds=1) if upper.endswith("Z") else timedelta(days=1)
        end += span - timedelta(microseconds=1)
    if start and end and len(lower) != len(upper):
        raise BadArgument("from and until must have the same granularity.")
    if start and end and start > end:
        raise BadArgument("from is later than until.")
    return start, end


def _moment(name: str, value: str) -> datetime:
    try:
        if _DATE.fullmatch(value):
            return datetime.fromisoformat(value).replace(tzinfo=UTC)
    except ValueError:
        pass
    raise BadArgument(f"{name} must be a date written YYYY-MM-DD or YYYY-MM-DDThh:mm:ssZ.")
