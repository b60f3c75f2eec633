"""Filters working records by their metadata and stage, whether or not they are public."""

from msgspec import Struct

from repo.domain.text import fold
from repo.domain.works.metadata import FIELD_LABELS, Agent, Metadata, Translation
from repo.domain.works.publication import Publication
from repo.domain.works.title_case import is_in_capitals

CAPITALS = "capitals"
EMPTY = "empty"
_SEARCHED = ("title", "other_titles", "abstract", "creators", "contributors", "keywords", "tags")
_ALSO_SEARCHED = ("journal", "conference", "publisher", "programme", "doi")


class WorkFilter(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """Criteria for selecting works. An empty field does not filter."""

    words: str = ""
    """Search words. Each must match the start of a word."""
    field: str = ""
    """Where to look for the words, instead of in the usual fields."""
    showing: str = ""
    """`CAPITALS` for titles in capitals, or `EMPTY` for works that lack `field`."""
    unit: str = ""
    """A unit's id. Its sub-units match too."""
    type: str = ""
    year: str = ""
    stage: str = ""

    def admits(self, publication: Publication) -> bool:
        metadata = publication.metadata
        return (
            not publication.is_draft
            and self.unit in ("", *publication.unit_path)
            and self.type in ("", metadata.type)
            and self.year in ("", metadata.year)
            and self.stage in ("", publication.stage)
            and (self.showing != CAPITALS or is_in_capitals(metadata.title))
            and (self.showing != EMPTY or not (self._field and getattr(metadata, self._field)))
            and self._has_words(metadata)
        )

    @property
    def _field(self) -> str:
        return self.field if self.field in FIELD_LABELS else ""

    def _has_words(self, metadata: Metadata) -> bool:
        if not self.words.strip():
            return True
        fields = [self._field] if self._field else [*_SEARCHED, *_ALSO_SEARCHED]
        text = " " + fold(" ".join(text for name in fields for text in texts_of(metadata, name)))
        return all(f" {word}" in text for word in fold(self.words).split())


def texts_of(metadata: Metadata, field: str) -> list[str]:
    """A field's value or values as plain text."""
    value = getattr(metadata, field)
    return [_text(item) for item in (value if isinstance(value, list) else [value]) if item]


def _text(item: str | Agent | Translation) -> str:
    if isinstance(item, Agent):
        return " ".join(filter(None, [item.name, item.nim, item.nidn]))
    return item.text if isinstance(item, Translation) else item
