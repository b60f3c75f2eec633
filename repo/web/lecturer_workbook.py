"""A person's works as the rows of a workbook, with the facts that BKD and SISTER ask for."""

from collections.abc import Iterator, Sequence

from repo.domain.catalog import CatalogEntry, links
from repo.domain.lecturers.venue_ranking import SCOPES, SINTA_RANKS, VenueStanding
from repo.domain.messages import N_, message
from repo.domain.works.metadata import FIELD_LABELS, Agent
from repo.domain.works.vocabulary import CONTRIBUTOR_ROLES, work_type
from repo.formats.table_writer import Cells
from repo.services.lecturers.listing import Listed
from repo.web import current
from repo.web.hooks.language import translate


def rows(works: Sequence[Listed]) -> Iterator[Cells]:
    most_files = max((len(work.entry.files) for work in works), default=0)
    files = (translate(message("File %(number)s", number=at + 1)) for at in range(most_files))
    yield ["No.", *map(translate, _HEADINGS), *files]
    for number, work in enumerate(works, 1):
        yield [number, *_cells(work)]


def lasting_links(entry: CatalogEntry) -> list[str]:
    """Return permanent URLs for the work and each file. They still work after a file is renamed."""
    base_url = current.base_url()
    files = (links.file_url(base_url, entry.id, file.name) for file in entry.files)
    return [links.landing_url(base_url, entry.id), *files]


def role_text(work: Listed) -> str:
    """Describe the person's role in a work, such as "Author 2 of 4" or "Examiner"."""
    if work.role == "contributor" or work.among == 1:
        return _role(work)
    return translate(
        message(
            "%(role)s %(place)s of %(among)s", role=_role(work), place=work.place, among=work.among
        )
    )


def standing_text(standing: VenueStanding) -> str:
    scope = translate(SCOPES[standing.scope]) if standing.scope else ""
    return " · ".join(
        filter(None, [scope, SINTA_RANKS.get(standing.sinta_rank), standing.quartile])
    )


_PLAIN = ("volume", "issue", "pages", "issn", "eissn", "isbn", "doi", "url")
_HEADINGS = (
    *(FIELD_LABELS["title"], FIELD_LABELS["type"], N_("Year"), FIELD_LABELS["date"]),
    *(FIELD_LABELS["creators"], N_("Role"), N_("Place in order"), N_("Out of")),
    *(N_("Corresponding author"), N_("Student authors")),
    *(N_("Journal, book or proceedings"), FIELD_LABELS["conference"], FIELD_LABELS["publisher"]),
    *(FIELD_LABELS[name] for name in ("venue_scope", "sinta_rank", "quartile", *_PLAIN)),
    N_("Permanent link"),
)


def _cells(work: Listed) -> Cells:
    entry, standing, metadata = work.entry, work.standing, work.entry.metadata
    placed = work.role != "contributor"
    return [
        metadata.title,
        translate(work_type(metadata.type).label),
        int(metadata.year) if metadata.year else "",
        metadata.date,
        _names(metadata.byline),
        _role(work),
        work.place if placed else "",
        work.among if placed else "",
        _names([agent for agent in metadata.creators if agent.corresponding]),
        _names([agent for agent in metadata.creators if agent.student or agent.nim]),
        metadata.journal or metadata.book_title,
        metadata.conference,
        metadata.publisher or metadata.institution,
        translate(SCOPES[standing.scope]) if standing.scope else "",
        standing.sinta_rank,
        standing.quartile,
        *(getattr(metadata, name) for name in _PLAIN),
        *lasting_links(entry),
    ]


def _role(work: Listed) -> str:
    if work.role == "author" and work.entry.metadata.creators:
        return translate(N_("Author"))
    role = "supervisor" if work.role == "supervisor" else work.agent.role
    return translate(CONTRIBUTOR_ROLES.get(role, CONTRIBUTOR_ROLES["other"]))


def _names(agents: Sequence[Agent]) -> str:
    return "; ".join(agent.parsed.natural for agent in agents)
