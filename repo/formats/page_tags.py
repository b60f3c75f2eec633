"""A landing page's meta tags: Google Scholar (`citation_*`), Dublin Core and Open Graph."""

from datetime import date

from msgspec.structs import replace

from repo.domain.catalog import links
from repo.domain.catalog.dublin_core import dublin_core
from repo.domain.files.full_text import main_pdf
from repo.domain.text import shorten
from repo.domain.works.vocabulary import THESES
from repo.formats.citable import Citable

Tag = tuple[str, str]
"""The name and content of a meta tag."""

# Scholar's tags list every author. Other lists and abstracts are capped to keep the page small.
MOST_REPEATED = 30
LONGEST_ABSTRACT = 5_000


def scholar_tags(work: Citable, today: date) -> list[Tag]:
    metadata = work.metadata
    tags = [("title", metadata.title)]
    for at, agent in enumerate(metadata.creators):
        tags.append(("author", agent.parsed.inverted))
        if at < MOST_REPEATED:
            tags.append(("author_institution", agent.affiliation))
            tags.append(("author_orcid", agent.orcid and f"https://orcid.org/{agent.orcid}"))
    tags += [("editor", agent.parsed.inverted) for agent in metadata.editors]
    pdf = main_pdf(work.entry.open_files(today))
    tags += [
        ("publication_date", _scholar_date(metadata.date)),
        ("online_date", _scholar_date(work.site.day_of(work.entry.published).isoformat())),
        *_venue(work),
        ("volume", metadata.volume),
        ("issue", metadata.issue),
        ("firstpage", work.page_range[0]),
        ("lastpage", work.page_range[1]),
        ("issn", metadata.issn),
        ("issn", metadata.eissn),
        ("isbn", metadata.isbn),
        ("doi", metadata.doi),
        ("language", metadata.language),
        ("keywords", "; ".join(metadata.keywords)),
        ("abstract", shorten(metadata.abstract, LONGEST_ABSTRACT)),
        ("abstract_html_url", work.permalink),
        ("pdf_url", links.file_url(work.base_url, work.entry.id, pdf.name) if pdf else ""),
    ]
    return [(f"citation_{name}", content) for name, content in tags if content]


def dublin_core_tags(work: Citable) -> list[Tag]:
    """Return the Dublin Core that harvesters get as meta tags, but never with a student number."""
    metadata = work.metadata
    brief = replace(
        metadata,
        creators=metadata.creators[:MOST_REPEATED],
        contributors=metadata.contributors[:MOST_REPEATED],
        references=[],
    )
    site = replace(work.site, rama_identifiers=False)
    return [
        (f"DC.{name}", shorten(text, LONGEST_ABSTRACT))
        for name, text, _ in dublin_core(replace(work.entry, metadata=brief), site, work.base_url)
    ]


def open_graph_tags(work: Citable) -> list[Tag]:
    tags = [
        ("type", "book" if work.metadata.type == "book" else "article"),
        ("title", work.metadata.title),
        ("description", summary(work)),
        ("url", work.permalink),
        ("site_name", work.site.name),
    ]
    return [(f"og:{name}", content) for name, content in tags if content]


def summary(work: Citable) -> str:
    """Return the description that a search result or a link preview shows under the title."""
    metadata = work.metadata
    authors = ", ".join(agent.parsed.natural for agent in metadata.byline[:6])
    facts = ". ".join(filter(None, [authors, work.container, metadata.year]))
    return shorten(" ".join(metadata.abstract[:400].split()) or facts, 300)


def _venue(work: Citable) -> list[Tag]:
    metadata = work.metadata
    if metadata.type in THESES:
        return [("dissertation_institution", work.publisher)]
    if metadata.type == "report":
        return [
            ("technical_report_institution", work.publisher),
            ("technical_report_number", metadata.report_number),
        ]
    if metadata.type == "conference_paper":
        venue = ("conference_title", metadata.conference or work.container)
    else:
        venue = ("inbook_title" if metadata.type == "chapter" else "journal_title", work.container)
    return [venue, ("publisher", work.publisher)]


def _scholar_date(stored: str) -> str:
    """Format a date for Google Scholar, which accepts only a full date or a year."""
    parts = stored.split("-")
    return "/".join(str(int(part)) for part in parts) if len(parts) == 3 else parts[0]
