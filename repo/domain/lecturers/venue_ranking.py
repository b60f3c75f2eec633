"""A journal's or conference's ranking (scope, SINTA rank, quartile), as needed for reports."""

import re
from functools import lru_cache

from msgspec import Struct

from repo.domain.errors import Invalid
from repo.domain.identifiers import derived_id
from repo.domain.messages import N_, message
from repo.domain.record import IndexRows, Record
from repo.domain.text import fold

SCOPES = {
    "local": N_("Local or regional"),
    "national": N_("National"),
    "international": N_("International"),
}
SINTA_RANKS = {f"S{rank}": f"SINTA {rank}" for rank in range(1, 7)}
QUARTILES = {f"Q{quartile}": f"Q{quartile}" for quartile in range(1, 5)}
STANDING_CHOICES = {"venue_scope": SCOPES, "sinta_rank": SINTA_RANKS, "quartile": QUARTILES}
"""The metadata fields in which a work states its venue's standing."""

_SCOPE_WORDS = {
    **dict.fromkeys(["local", "lokal", "regional", "wilayah"], "local"),
    **dict.fromkeys(["national", "nasional"], "national"),
    **dict.fromkeys(["international", "internasional"], "international"),
}


class VenueStanding(Struct, frozen=True, omit_defaults=True):
    venue_scope: str = ""
    sinta_rank: str = ""
    quartile: str = ""

    @property
    def scope(self) -> str:
        """The stated scope, or else the one that the quartile or SINTA rank implies."""
        implied = "international" if self.quartile else "national" if self.sinta_rank else ""
        return self.venue_scope or implied

    def filled_from(self, other: "VenueStanding") -> "VenueStanding":
        """Fill in blanks from `other`, unless a rank differs: then they are of different years."""
        same_sinta = self.sinta_rank in ("", other.sinta_rank)
        if not (same_sinta and self.quartile in ("", other.quartile)):
            return self
        return VenueStanding(*(getattr(self, n) or getattr(other, n) for n in STANDING_CHOICES))


class JournalStanding(Record, kw_only=True):
    """The ranking that staff set for all of a journal's works, keyed by `journal_id`."""

    CACHED = True
    SPARSE = True

    version: int = 0
    title: str
    issns: list[str] = []
    standing: VenueStanding = VenueStanding()

    def by_title(self) -> IndexRows:
        return [(fold(self.title),)]


class JournalIssn(Record, kw_only=True):
    """Maps an ISSN to its `JournalStanding`, however a work spells the journal's title."""

    CACHED = True
    SPARSE = True

    journal: str


@lru_cache(maxsize=1024)
def journal_id(title: str) -> str:
    """Derive a journal's id from its title, ignoring case, accents and punctuation."""
    return derived_id("journal", fold(title))


def parse_scope(written: str) -> str:
    named = {_SCOPE_WORDS[word] for word in fold(written).split() if word in _SCOPE_WORDS}
    if len(named) != 1:
        raise _not_one_of(written, SCOPES)
    return named.pop()


def parse_sinta_rank(written: str) -> str:
    found = re.fullmatch(r"(?:(?:terakreditasi|sinta|peringkat|s) ?)*([1-6])", fold(written))
    if found is None:
        raise _not_one_of(written, SINTA_RANKS)
    return f"S{found[1]}"


def parse_quartile(written: str) -> str:
    found = re.fullmatch(r"(?:(?:scopus|sjr|wos|quartile|kuartil|q) ?)*([1-4])", fold(written))
    if found is None:
        raise _not_one_of(written, QUARTILES)
    return f"Q{found[1]}"


STANDING_PARSERS = {
    "venue_scope": parse_scope,
    "sinta_rank": parse_sinta_rank,
    "quartile": parse_quartile,
}


def _not_one_of(written: str, choices: dict[str, str]) -> Invalid:
    known = ", ".join(choices)
    return Invalid(message("“%(value)s” is not one of: %(known)s.", value=written, known=known))
