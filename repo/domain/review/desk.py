"""The review desk: reviewers' claims on works, and canned review notes."""

from datetime import datetime

from repo.domain.accounts.students import nim_key
from repo.domain.dates import sortable
from repo.domain.messages import N_
from repo.domain.names import parse_name
from repo.domain.record import IndexRows, Record
from repo.domain.text import fold
from repo.domain.works.metadata import Metadata

STARTING_NOTES = (
    N_("The approval page is not signed."),
    N_("The consent form is missing or not signed."),
    N_("The title differs from the one on the cover."),
    N_("A part is missing or cannot be opened."),
    N_("The abstract or the keywords are incomplete."),
)


class Claim(Record, kw_only=True):
    """A temporary claim on a work, keyed by its id, so that other reviewers are sent elsewhere."""

    DERIVED = True

    user: str
    until: datetime

    def by_end(self) -> IndexRows:
        return [(sortable(self.until),)]


class DeskSettings(Record, kw_only=True):
    id: str = "desk"
    version: int = 0
    notes: list[str] | None = None
    """None until the library has written its own."""


def is_among_authors(name: str, nim: str, metadata: Metadata) -> bool:
    """Whether a person is an author: by NIM where both have one, else by a partial name match."""
    nims = [nim_key(agent.nim) for agent in metadata.byline if agent.nim]
    if nim and nim_key(nim) in nims:
        return True
    if nim and len(nims) == len(metadata.byline):
        return False
    own = _words(name)
    for words in (_words(agent.name) for agent in metadata.byline):
        shared = [word for word in words if word in own]
        abbreviated = [word for word in words if len(word) == 1 and word in [w[0] for w in own]]
        if any(len(word) > 1 for word in shared) and (
            len({*shared, *abbreviated}) >= min(2, len(words), len(own))
        ):
            return True
    return False


def _words(name: str) -> list[str]:
    return fold(parse_name(name).plain).split()
