"""Parses OAI-PMH responses leniently, so that malformed XML loses only the record it is in."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import lru_cache
from itertools import pairwise

from lxml import etree

from repo.domain.harvest.sources import Fields, RemoteRecord
from repo.domain.messages import Message, message
from repo.domain.text import clean_line, shorten
from repo.oai.client import xml_repair
from repo.oai.client.guarded_http import PassingError, RemoteError

# Bounds the parsed tree's memory, which the size of the answer alone does not.
MAX_TAGS = 1_500_000

_PREFIX = r"(?:[\w.-]{1,30}:)?"
_ROOT = re.compile(rf"<({_PREFIX})OAI-PMH(?:\s[^<>]*)?>")
_ROOT_BYTES = re.compile(_ROOT.pattern.encode())
_RECORD = re.compile(rf"<{_PREFIX}record(?:\s[^<>]*)?>\s*<{_PREFIX}header\b")
_RECORD_END = re.compile(rf"</{_PREFIX}record\s*>")
_AFTER_RECORDS = re.compile(rf"<{_PREFIX}resumptionToken\b|</{_PREFIX}(?:ListRecords|GetRecord)\b")
_IDENTIFIER = re.compile(rf"<{_PREFIX}identifier>([^<]*)<")
_PROLOGUE = re.compile(r"<\?[^<>]*>|<!--[^<>]*-->|[\s\ufeff]+")
_HTML_TAG = re.compile(r"</?(?:p|br|b|i|u|em|strong|span|div|font|su[bp]|img|hr|a)\b[^<>]*>", re.I)
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_DUBLIN_CORE = "{http://purl.org/dc/elements/1.1/}"
_TRANSLATED = {"title", "description"}

Element = etree._Element


class NotOai(RemoteError):
    def __init__(self) -> None:
        super().__init__(
            message("The server answered with a web page or other text, not with OAI-PMH.")
        )


@dataclass
class Reply:
    root: Element
    warnings: list[tuple[str, Message]] = field(default_factory=list)
    """The repairs that were made, each with its record's identifier if it was in a record."""
    broken: list[RemoteRecord] = field(default_factory=list)

    @property
    def date(self) -> datetime | None:
        return read_moment(text_in(self.root, "responseDate"))

    @property
    def errors(self) -> dict[str, str]:
        """The server's message for each OAI-PMH error code."""
        return {
            clean_line(each.get("code", ""))[:60]: shorten(clean_line(each.text or ""), 300)
            for each in self.root.iterchildren("{*}error")
        }

    def section(self, verb: str) -> Element | None:
        return next(self.root.iterchildren("{*}" + verb), None)

    def records(self, verb: str = "ListRecords") -> list[RemoteRecord]:
        section = self.section(verb)
        found = [] if section is None else section.iterchildren("{*}record")
        return [*map(_record, found), *self.broken]

    def resumption(self, verb: str) -> tuple[str, int]:
        """Return the resumption token (empty on the last page) and completeListSize, or 0."""
        for parent in (self.section(verb), self.root):
            for token in [] if parent is None else parent.iterchildren("{*}resumptionToken"):
                size = token.get("completeListSize", "").strip()
                return (token.text or "").strip(), int(size[:9]) if size.isdecimal() else 0
        return "", 0


def read_reply(body: bytes) -> Reply:
    """Parse a response. Raises `NotOai`, or `PassingError` if it is truncated or beyond repair."""
    if body.count(b"<") > MAX_TAGS:
        raise RemoteError(message("The answer has more than %(limit)s tags.", limit=MAX_TAGS))
    # A DOCTYPE never reaches the parser, so no entity can be declared (XXE).
    start = _ROOT_BYTES.search(body, 0, 4096)
    if start and b"<!" not in body[: start.start()]:
        root = _parse(body)
        if root is not None and _local_name(root.tag) == "OAI-PMH":
            return Reply(root)
    return _read_mended(xml_repair.decode(body))


def text_in(parent: Element, name: str) -> str:
    child = next(parent.iterchildren("{*}" + name), None)
    return "" if child is None else clean_line(child.text or "")


def read_moment(written: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(written)
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    return moment if moment.year > 1900 else None


def _parse(xml: bytes, *, lenient: bool = False) -> Element | None:
    """Return None for malformed XML. `lenient` accepts undeclared namespace prefixes."""
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
        recover=lenient,
    )
    try:
        root = etree.fromstring(xml, parser)
    except etree.XMLSyntaxError:
        return None
    return None if parser.error_log.filter_from_fatals() else root


def _read_mended(text: str) -> Reply:
    start = _ROOT.search(text)
    if start is None:
        raise NotOai
    closing = f"</{start[1]}OAI-PMH"
    end = text.rfind(closing)
    if end < start.end():
        raise PassingError(message("The server's answer breaks off before its end."))
    inside = text[start.end() : end]
    edges = [found.start() for found in _RECORD.finditer(inside)]
    if edges:
        last = _AFTER_RECORDS.search(inside, edges[-1])
        edges.append(last.start() if last else len(inside))
    frame = inside[: edges[0]] + inside[edges[-1] :] if edges else inside
    root = _parse_mended(f"{start[0]}{frame}{closing}>")
    if root is None:
        raise PassingError(message("The server's answer is not well-formed XML."))
    reply = Reply(root)
    if _PROLOGUE.sub("", text[: start.start()] + text[end:].partition(">")[2]):
        reply.warnings.append(("", message("Text around the OAI-PMH document was left out.")))
    for section in list(root.iterchildren("{*}ListRecords", "{*}GetRecord"))[:1]:
        for first, past in pairwise(edges):
            _add_record(reply, section, inside[first:past])
    return reply


def _parse_mended(text: str) -> Element | None:
    mended = xml_repair.mend_characters(text)
    root = _parse(mended.encode(), lenient=True)
    return _parse(_HTML_TAG.sub(" ", mended).encode(), lenient=True) if root is None else root


def _add_record(reply: Reply, section: Element, text: str) -> None:
    if ends := list(_RECORD_END.finditer(text)):
        text = text[: ends[-1].end()]
    named = _IDENTIFIER.search(text)
    identifier = clean_line(named[1]) if named else ""
    element = _parse(text.encode("utf-8", "surrogatepass"), lenient=True)
    if element is None and (element := _parse_mended(text)) is not None:
        reply.warnings.append((identifier, message("Characters that XML forbids were mended.")))
    if element is None:
        reply.broken.append(RemoteRecord(identifier, fault=message("Its XML is broken.")))
    else:
        # Parsed apart from the root, it may have lost the declaration of its own prefix.
        element.tag = "record"
        section.append(element)


@lru_cache(maxsize=512)
def _local_name(tag: str) -> str:
    return tag.rpartition("}")[2].rpartition(":")[2]


def _record(element: Element) -> RemoteRecord:
    record = RemoteRecord("")
    for part in element:
        name = _local_name(part.tag)
        if name == "header":
            record.deleted = part.get("status", "").strip().lower() == "deleted"
            for each in part:
                name = _local_name(each.tag)
                if name == "identifier":
                    record.identifier = clean_line(each.text or "")
                elif name == "datestamp":
                    record.datestamp = _datestamp((each.text or "").strip())
                elif name == "setSpec":
                    record.sets.append((each.text or "").strip())
        elif name == "metadata" and len(part):
            record.fields = _fields(part)
    return record


def _datestamp(written: str) -> str:
    """Normalise a datestamp to day or second granularity. Return "" if it is invalid."""
    moment = read_moment(written)
    if moment is None:
        return ""
    stamp = moment.isoformat()
    return stamp[:10] if len(written) <= len("YYYY-MM-DD") else stamp[:19] + "Z"


def _fields(metadata: Element) -> Fields | None:
    container = metadata[0]
    if container.tag.startswith(_DUBLIN_CORE) and not len(container):
        container = metadata
    elif _local_name(container.tag) != "dc" and not any(
        each.tag.startswith(_DUBLIN_CORE) for each in container
    ):
        return None
    fields: Fields = {}
    for each in container:
        text = _whole_text(each) if len(each) else each.text
        if text and (text := text.strip()):
            name = _local_name(each.tag)
            value = text, each.get(_LANGUAGE, "") if name in _TRANSLATED else ""
            if name in fields:
                fields[name].append(value)
            else:
                fields[name] = [value]
    return fields


def _whole_text(element: Element) -> str:
    """Return all the text of an element that contains HTML, with breaks after block tags."""
    for each in element.iterdescendants():
        if _local_name(each.tag) in ("p", "br", "div", "li"):
            each.tail = "\n\n" + (each.tail or "")
    return "".join(map(str, element.itertext()))
