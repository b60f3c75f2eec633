"""`Citable`: a catalog entry with the derived values that all citation formats need."""

from dataclasses import dataclass

from repo.domain.catalog import CatalogEntry, links
from repo.domain.catalog.dublin_core import publisher
from repo.domain.identifiers import doi_url
from repo.domain.site import Site
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.title_case import shown_title
from repo.domain.works.vocabulary import THESES, work_type


@dataclass(frozen=True)
class Citable:
    entry: CatalogEntry
    site: Site
    base_url: str

    @property
    def metadata(self) -> Metadata:
        return self.entry.metadata

    @property
    def shown_title(self) -> str:
        return shown_title(self.metadata)

    @property
    def permalink(self) -> str:
        return links.landing_url(self.base_url, self.entry.id)

    @property
    def link(self) -> str:
        """The URL to print in a reference: the DOI if there is one, or else the permalink."""
        return doi_url(self.metadata.doi) if self.metadata.doi else self.permalink

    @property
    def publisher(self) -> str:
        """The publisher or, for a thesis, the institution that awarded the degree."""
        awarding = self.metadata.institution if self.metadata.type in THESES else ""
        return awarding or publisher(self.entry, self.site)

    @property
    def container(self) -> str:
        metadata = self.metadata
        if metadata.type in ("chapter", "conference_paper"):
            return metadata.book_title or metadata.journal or metadata.conference
        return metadata.journal

    @property
    def genre(self) -> str:
        """The label of the work's type, or "" if the form of the reference already shows it."""
        plain = ("", "article", "conference_paper", "book", "chapter", "other")
        return "" if self.metadata.type in plain else work_type(self.metadata.type).label

    @property
    def page_range(self) -> tuple[str, str]:
        first, _, last = self.metadata.pages.replace("–", "-").partition("-")
        return first.strip(), last.strip("- ")

    def in_role(self, role: str) -> list[Agent]:
        return [agent for agent in self.metadata.contributors if agent.role == role]
