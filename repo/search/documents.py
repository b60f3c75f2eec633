"""The search index's schema, and the building of a work's Tantivy document."""

import hashlib
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import chain
from typing import NamedTuple

import msgspec
import tantivy

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import Citations
from repo.domain.files import Access, Attachment
from repo.domain.identifiers import derived_id
from repo.domain.people import name_key
from repo.domain.text import fold
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.vocabulary import THESES
from repo.search import facet_terms, identifiers, initials
from repo.search.analysis import STOP_WORDS, each_term, words
from repo.search.criteria import BROWSED_ONLY, FACETS, FIELDS, NO_YEAR, label_key
from repo.search.full_text import EVERYONE, Audience, Kept, keep
from repo.search.languages import ENGLISH, INDONESIAN, languages_in
from repo.search.memo import Memo

# Raise it with any change to the schema or the analysis: the index then rebuilds itself.
VERSION = 2

NAME_FIELDS = ("by", "supervised_by")
WANTS_TEXT = "text:wanted"
HAS_TEXT = "text:indexed"
CUT_TEXT = "text:cut"
BILINGUAL = "written:both"
TEXT_FIELDS = ("text", "closed_text")
_NUMBERS = (
    *("newest", "oldest", "cited", "added", "stamp", "open_files", "closed_files", "bytes"),
    *("rebuild", "text_cost", "text_whole_cost", "text_quota", "text_judged_among", "text_due"),
)
_ORDERED_CHARACTERS = 200
# Repeating the title ranks better than adding up boosted fields, which counts rare words twice.
_TITLE_REPEATS = 3
_GAP = " | "
_REMEMBERED_VALUES = 2_000


class Work(NamedTuple):
    entry: CatalogEntry
    citations: Citations
    text: str | None = None
    """The text of its public files, or None until they have been read."""
    kept: Kept | None = None
    """The terms chosen from its full text. If set, they are indexed instead of `text`."""
    rebuild: int = 0
    """The number of the latest index rebuild that had started when it was indexed."""


@cache
def schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_text_field("id", stored=True, tokenizer_name="raw", index_option="basic")
    builder.add_bytes_field("cites", stored=True)
    builder.add_text_field("keys", tokenizer_name="raw", index_option="basic")
    builder.add_text_field("words", tokenizer_name="whitespace")
    for name in ("stems", *TEXT_FIELDS):
        builder.add_text_field(name, tokenizer_name="whitespace", index_option="freq")
    for name in FIELDS:
        builder.add_text_field(f"in_{name}", tokenizer_name="whitespace", index_option="basic")
    for name in [*FACETS, *BROWSED_ONLY, "facet_values", "audiences"]:
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
    for name in [*FACETS, *BROWSED_ONLY]:
        builder.add_unsigned_field(f"{name}_code", fast=True)
    for name in _NUMBERS:
        builder.add_integer_field(name, fast=True)
    builder.add_text_field("title", fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_float_field("citation", fast=True)
    return builder.build()


def document(work: Work) -> tantivy.Document:
    entry, metadata = work.entry, work.entry.metadata
    parts = {name: list(map(words, each)) for name, each in _texts(entry).items()}
    written = {name: _GAP.join(map(" ".join, each)) for name, each in parts.items() if each}
    stems = {name: " ".join(each_term(chain(*parts[name]))) for name in written}
    every = ["title"] * (_TITLE_REPEATS - 1) + list(written)
    result = tantivy.Document()
    result.add_text("id", entry.id)
    result.add_bytes("cites", " ".join(work.citations.cites).encode())
    result.add_text("words", _GAP.join([written.get(name, "") for name in every]))
    result.add_text("stems", " ".join([stems.get(name, "") for name in every]))
    for name in FIELDS.keys() & written.keys():
        if name in NAME_FIELDS:
            found = [written[name], *chain(*map(initials.terms_of, parts[name]))]
        elif name == "abstract":
            found = [stems[name]]
        else:  # "IT" is a stop word and a subject
            found = [stems[name], *STOP_WORDS.intersection(chain(*parts[name]))]
        result.add_text(f"in_{name}", " ".join(found))
    keys = [*map(title_key, parts["title"]), *_person_keys(metadata), *_language_keys(parts)]
    keys += [*identifiers.keys_of(metadata), *_add_facets(result, entry), *_add_text(result, work)]
    for key in dict.fromkeys(keys):
        result.add_text("keys", key)
    for name, number in _numbers(work).items():
        result.add_integer(name, number)
    result.add_text("title", fold(metadata.title)[:_ORDERED_CHARACTERS] or "~")
    result.add_float("citation", work.citations.score)
    return result


def language_key(language: str, audience: Audience = EVERYONE) -> str:
    return f"written:{language}" if audience == EVERYONE else f"{audience.prefix}{language}"


def title_key(title_words: list[str]) -> str:
    return "title:" + derived_id(*title_words)


def text_sources(entry: CatalogEntry) -> list[str]:
    """Return the SHA-256 of each file whose text anonymous users may search."""
    fetched = [entry.origin.text] if entry.origin and entry.origin.text else []
    return [file.sha256 for file in entry.open_files(entry.as_of)] + fetched


def sources_mark(entry: CatalogEntry) -> int:
    """Return a fingerprint of the public files, to detect that the indexed text is stale."""
    return sum(int(sha256[:12], 16) for sha256 in text_sources(entry))


def closed_files(entry: CatalogEntry) -> list[Attachment]:
    """Return the files restricted to members or to units, whether or not under embargo."""
    return [file for file in entry.files if file.access in (Access.MEMBERS, Access.UNITS)]


def closed_mark(entry: CatalogEntry) -> int:
    """Return a fingerprint of the restricted files, their audiences and their embargoes."""
    facts = [(each.sha256, Audience.of(each), each.embargo_until) for each in closed_files(entry)]
    digest = hashlib.blake2b(msgspec.json.encode(facts), digest_size=6).digest()
    return int.from_bytes(digest) if facts else 0


def stamp(entry: CatalogEntry) -> int:
    return round(entry.datestamp.timestamp() * 1e6)


def moment(stamped: int) -> datetime:
    """Convert a number from `stamp` back to its datestamp."""
    return datetime.fromtimestamp(0, UTC) + timedelta(microseconds=stamped)


def supervisors(metadata: Metadata) -> list[Agent]:
    """Return the supervisors, and a thesis's contributors with no role, as others list them so."""
    roles = ("supervisor", "") if metadata.type in THESES else ("supervisor",)
    return [agent for agent in metadata.contributors if agent.role in roles]


def _add_facets(result: tantivy.Document, entry: CatalogEntry) -> list[str]:
    """Add the facet fields to the document, and return the keys to filter by."""
    keys = []
    for name, values in _facets(entry).items():
        for value in dict.fromkeys(filter(None, values)):
            key, code, coded, listed = _facet_values[name, value]
            keys.append(key)
            result.add_unsigned(f"{name}_code", code)
            result.add_text("facet_values", coded)
            result.add_text(name, listed)
    return keys


def _facet_value(named: tuple[str, str]) -> tuple[str, int, str, str]:
    """Return a facet value's filter key, its numeric code, and its label and browse terms."""
    name, value = named
    key = name + ":" + value.partition("\t")[0]
    # Counting numbers is several times faster than counting texts.
    code = hashlib.blake2b(key.encode(), digest_size=6).digest()
    return key, int.from_bytes(code), f"{code.hex()}{value}", facet_terms.term_of(value)


_facet_values = Memo(_facet_value, _REMEMBERED_VALUES)
_name_keys = Memo(name_key, _REMEMBERED_VALUES)
_label_keys = Memo(label_key, _REMEMBERED_VALUES)


def _add_text(result: tantivy.Document, work: Work) -> list[str]:
    """Add the full-text fields, and return the keys for the text's status and languages."""
    kept = work.kept or (None if work.text is None else keep({EVERYONE: work.text}))
    if kept is None:
        return [WANTS_TEXT] if text_sources(work.entry) or closed_files(work.entry) else []
    keys = [HAS_TEXT] * bool(kept.whole_cost) + [CUT_TEXT] * (kept.cost < kept.whole_cost)
    for audience, terms in kept.terms.items():
        keys += [language_key(language, audience) for language in kept.languages[audience]]
        if audience == EVERYONE:
            result.add_text("text", " ".join(terms))
        else:
            result.add_text("audiences", audience.written)
            result.add_text("closed_text", f" {audience.prefix}".join(["", *terms]))
    result.add_integer("text_cost", kept.cost)
    result.add_integer("text_whole_cost", kept.whole_cost)
    result.add_integer("text_quota", kept.quota)
    result.add_integer("text_judged_among", kept.judged_among)
    if kept.due:
        result.add_integer("text_due", kept.due.toordinal())
    return keys


def _language_keys(parts: dict[str, list[list[str]]]) -> list[str]:
    """Return the keys of the metadata's detected languages, or of both if none is detected."""
    found = languages_in([*parts["title"], *parts["abstract"], list(chain(*parts["subject"]))])
    return [*map(language_key, found or (INDONESIAN, ENGLISH)), *[BILINGUAL] * (len(found) > 1)]


def _texts(entry: CatalogEntry) -> dict[str, list[str]]:
    metadata = entry.metadata
    named = {agent.name for agent in metadata.editors + supervisors(metadata)}
    programmes = [unit for unit in entry.units if unit.level == "programme"]
    texts = {
        "title": [metadata.title, *(each.text for each in metadata.other_titles)],
        "by": [agent.parsed.natural for agent in metadata.creators + metadata.editors],
        "subject": [*metadata.keywords, *metadata.tags],
        "abstract": [metadata.abstract, *(each.text for each in metadata.other_abstracts)],
        "supervised_by": [agent.parsed.natural for agent in supervisors(metadata)],
        "published_in": [
            *(metadata.journal, metadata.conference, metadata.book_title, metadata.publisher),
            *(metadata.doi, metadata.isbn, metadata.issn, metadata.eissn),
            entry.origin.source_name if entry.origin else "",
        ],
        "elsewhere": [
            *(agent.parsed.natural for agent in metadata.contributors if agent.name not in named),
            *dict.fromkeys([metadata.programme, *(unit.name for unit in programmes)]),
            *(unit.english_name for unit in programmes),
            *(metadata.institution, metadata.report_number),
        ],
    }
    return {name: list(filter(None, each)) for name, each in texts.items()}


def _facets(entry: CatalogEntry) -> dict[str, list[str]]:
    """Return each facet's values. A value is a key, for some facets followed by tab and label."""
    metadata, origin = entry.metadata, entry.origin
    authors = {_name_keys[agent.name]: agent.parsed.natural for agent in metadata.byline}
    tags = {_label_keys[tag]: tag for tag in metadata.keywords + metadata.tags}
    named = {name: getattr(metadata, name) for name in ("journal", *BROWSED_ONLY)}
    return {
        "type": [metadata.type or "other"],
        "year": [metadata.year or NO_YEAR],
        "unit": [unit.id for unit in entry.units],
        "author": _labelled(authors),
        "tag": _labelled(tags),
        **{name: _labelled({_label_keys[label]: label}) for name, label in named.items()},
        "source": _labelled({origin.source: origin.source_name} if origin else {}),
        "language": [metadata.language],
        "access": [entry.access_level(entry.as_of)],
    }


def _labelled(labels: dict[str, str]) -> list[str]:
    return [f"{key}\t{label[:150]}" for key, label in labels.items() if key]


def _person_keys(metadata: Metadata) -> list[str]:
    supervising, byline = supervisors(metadata), metadata.byline
    placed = set(map(id, supervising + byline))
    roles = {
        "author": byline,
        "supervisor": supervising,
        "contributor": [agent for agent in metadata.contributors if id(agent) not in placed],
    }
    return [
        f"{role}:{key}"
        for role, agents in roles.items()
        for agent in agents
        for key in (agent.person, _name_keys[agent.name])
        if key
    ]


def _numbers(work: Work) -> dict[str, int]:
    """Return the numeric fields. Sorts are descending, and undated works always come last."""
    entry = work.entry
    day = int(entry.metadata.date.replace("-", "").ljust(8, "0"))
    return {
        "newest": day,
        "oldest": 10**8 - day if day else 0,
        "cited": work.citations.cited_by_count,
        "added": round(entry.published.timestamp()),
        "stamp": stamp(entry),
        "open_files": sources_mark(entry),
        "closed_files": closed_mark(entry),
        "bytes": len(msgspec.json.encode(entry)),
        "rebuild": work.rebuild,
    }
