"""What the index holds for a work."""

import hashlib
from functools import cache
from itertools import chain
from typing import NamedTuple

import tantivy

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import Citations
from repo.domain.identifiers import derived_id
from repo.domain.metadata import Agent, Metadata
from repo.domain.people import name_key
from repo.domain.text import fold
from repo.domain.vocabulary import THESES
from repo.search.analysis import STOP_WORDS, term, terms, words
from repo.search.criteria import FACETS, FIELDS, NO_YEAR, OTHER_LETTERS, label_key

# Raise it with any change to the schema or the analysis: the index then rebuilds itself.
VERSION = 1

NAME_FIELDS = ("by", "supervised_by")
WANTS_TEXT = "text:wanted"
HAS_TEXT = "text:indexed"
# Repeating the title ranks better than adding up boosted fields, which counts rare words twice.
_TITLE_REPEATS = 3
_GAP = " | "


class Work(NamedTuple):
    entry: CatalogEntry
    citations: Citations
    text: str | None = None
    """None until its files have been read."""


@cache
def schema() -> tantivy.Schema:
    builder = tantivy.SchemaBuilder()
    builder.add_text_field("id", stored=True, tokenizer_name="raw", index_option="basic")
    builder.add_bytes_field("cites", stored=True)
    builder.add_text_field("keys", tokenizer_name="raw", index_option="basic")
    builder.add_text_field("words", tokenizer_name="whitespace")
    for name in ("stems", "text"):
        builder.add_text_field(name, tokenizer_name="whitespace", index_option="freq")
    for name in FIELDS:
        builder.add_text_field(f"in_{name}", tokenizer_name="whitespace", index_option="basic")
    for name in [*FACETS, "facet_values"]:
        builder.add_text_field(name, tokenizer_name="raw", index_option="basic")
    for name in FACETS:
        builder.add_unsigned_field(f"{name}_code", fast=True)
    for name in ("newest", "oldest", "cited", "title", "added", "stamp", "open_files"):
        builder.add_integer_field(name, fast=True)
    builder.add_float_field("citation", fast=True)
    return builder.build()


def document(work: Work) -> tantivy.Document:
    entry, metadata = work.entry, work.entry.metadata
    parts = {name: [words(text) for text in texts] for name, texts in _texts(entry).items()}
    written = {name: _GAP.join(map(" ".join, texts)) for name, texts in parts.items()}
    stems = {name: " ".join(map(term, chain(*texts))) for name, texts in parts.items()}
    every = ["title"] * (_TITLE_REPEATS - 1) + [name for name in parts if parts[name]]
    result = tantivy.Document()
    result.add_text("id", entry.id)
    result.add_bytes("cites", " ".join(work.citations.cites).encode())
    result.add_text("words", _GAP.join(written[name] for name in every))
    result.add_text("stems", " ".join(stems[name] for name in every))
    result.add_text("text", " ".join(terms(work.text or "")))
    for name in parts:
        result.add_text(f"in_{name}", (written if name in NAME_FIELDS else stems)[name])
        if name in ("title", "subject", "published_in"):  # "IT" is a stop word and a subject
            result.add_text(f"in_{name}", " ".join(STOP_WORDS.intersection(chain(*parts[name]))))
    keys = [*map(title_key, parts["title"]), *_person_keys(metadata)]
    for name, values in _facets(entry).items():
        for value in dict.fromkeys(filter(None, values)):
            keys.append(name + ":" + value.partition("\t")[0])
            # Counting numbers is several times faster than counting texts.
            code = hashlib.blake2b(keys[-1].encode(), digest_size=6).digest()
            result.add_unsigned(f"{name}_code", int.from_bytes(code))
            result.add_text("facet_values", f"{code.hex()}{value}")
            result.add_text(name, value if "a" <= value[0] <= "z" else OTHER_LETTERS + value)
    if work.text or (work.text is None and text_sources(entry)):
        keys.append(HAS_TEXT if work.text else WANTS_TEXT)
    for key in keys:
        result.add_text("keys", key)
    for name, number in _numbers(work).items():
        result.add_integer(name, number)
    result.add_float("citation", work.citations.score)
    return result


def title_key(title_words: list[str]) -> str:
    return "title:" + derived_id(*title_words)


def text_sources(entry: CatalogEntry) -> list[str]:
    """The SHA-256 of everything whose text an outsider may find."""
    fetched = [entry.origin.text] if entry.origin and entry.origin.text else []
    return [file.sha256 for file in entry.open_files(entry.as_of)] + fetched


def sources_mark(entry: CatalogEntry) -> int:
    """Differs when other files are open, which shows that indexed text is out of date."""
    return sum(int(sha256[:12], 16) for sha256 in text_sources(entry))


def stamp(entry: CatalogEntry) -> int:
    return round(entry.datestamp.timestamp() * 1e6)


def supervisors(metadata: Metadata) -> list[Agent]:
    """Other repositories name a thesis's supervisors as contributors, with no role."""
    roles = ("supervisor", "") if metadata.type in THESES else ("supervisor",)
    return [agent for agent in metadata.contributors if agent.role in roles]


def _texts(entry: CatalogEntry) -> dict[str, list[str]]:
    metadata = entry.metadata
    texts = {
        "title": [metadata.title, *(each.text for each in metadata.other_titles)],
        "by": [agent.parsed.natural for agent in metadata.creators],
        "subject": [*metadata.keywords, *metadata.tags],
        "abstract": [metadata.abstract, *(each.text for each in metadata.other_abstracts)],
        "supervised_by": [agent.parsed.natural for agent in supervisors(metadata)],
        "published_in": [
            *(metadata.journal, metadata.conference, metadata.book_title, metadata.publisher),
            *(metadata.doi, metadata.isbn, metadata.issn, metadata.eissn),
            entry.origin.source_name if entry.origin else "",
        ],
    }
    return {name: list(filter(None, each)) for name, each in texts.items()}


def _facets(entry: CatalogEntry) -> dict[str, list[str]]:
    """A value is its key, and for some facets a tab and a label."""
    metadata, origin = entry.metadata, entry.origin
    authors = {name_key(agent.name): agent.parsed.natural for agent in metadata.creators}
    tags = {label_key(tag): tag for tag in metadata.keywords + metadata.tags}
    return {
        "type": [metadata.type or "other"],
        "year": [metadata.year or NO_YEAR],
        "unit": [unit.id for unit in entry.units],
        "author": _labelled(authors),
        "tag": _labelled(tags),
        "journal": _labelled({label_key(metadata.journal): metadata.journal}),
        "source": _labelled({origin.source: origin.source_name} if origin else {}),
        "language": [metadata.language],
        "access": [entry.access_level(entry.as_of)],
    }


def _labelled(labels: dict[str, str]) -> list[str]:
    return [f"{key}\t{label[:150]}" for key, label in labels.items() if key]


def _person_keys(metadata: Metadata) -> list[str]:
    supervising = supervisors(metadata)
    roles = {
        "author": metadata.creators,
        "supervisor": supervising,
        "contributor": [agent for agent in metadata.contributors if agent not in supervising],
    }
    return [
        f"{role}:{key}"
        for role, agents in roles.items()
        for agent in agents
        for key in (agent.person, name_key(agent.name))
        if key
    ]


def _numbers(work: Work) -> dict[str, int]:
    """Each order is by the greatest number first. Undated works come last either way."""
    entry = work.entry
    day = int(entry.metadata.date.replace("-", "").ljust(8, "0"))
    title_rank = 0
    for letter in fold(entry.metadata.title)[:12].ljust(12):
        title_rank = title_rank * 38 + " 0123456789abcdefghijklmnopqrstuvwxyz".find(letter) % 38
    return {
        "newest": day,
        "oldest": 10**8 - day if day else 0,
        "cited": work.citations.cited_by_count,
        "title": -title_rank,
        "added": round(entry.published.timestamp()),
        "stamp": stamp(entry),
        "open_files": sources_mark(entry),
    }
