"""A work's metadata schema. This is also the record's JSON in the API, imports and exports."""

from msgspec import Struct
from msgspec.structs import replace

from repo.domain.messages import N_
from repo.domain.names import Name, parse_name


class Translation(Struct, omit_defaults=True):
    text: str
    language: str = ""


class Agent(Struct, omit_defaults=True):
    """A creator or contributor. `name` has no degrees; they are in `prefix` and `suffix`."""

    name: str
    prefix: str = ""
    suffix: str = ""
    role: str = ""
    affiliation: str = ""
    contact: str = ""
    orcid: str = ""
    nidn: str = ""
    nim: str = ""
    person: str = ""
    """The id of the linked `Person`, if there is one."""
    organisation: bool = False
    """Whether it is an organisation, whose name is never split, inverted or abbreviated."""
    corresponding: bool = False
    student: bool = False
    """Whether they were a student when the work was written. A NIM says so too."""

    @property
    def parsed(self) -> Name:
        return Name(self.name, organisation=True) if self.organisation else parse_name(self.name)

    @property
    def with_degrees(self) -> str:
        """The name as it is typed into a form."""
        return ", ".join(filter(None, [f"{self.prefix} {self.name}".strip(), self.suffix]))


AGENT_MARKS = ("organisation", "corresponding", "student")
"""The boolean fields of an `Agent`."""


class Metadata(Struct, kw_only=True, omit_defaults=True):
    type: str = ""
    title: str = ""
    other_titles: list[Translation] = []
    abstract: str = ""
    other_abstracts: list[Translation] = []
    creators: list[Agent] = []
    contributors: list[Agent] = []
    keywords: list[str] = []
    tags: list[str] = []
    date: str = ""
    language: str = ""
    unit: str = ""
    doi: str = ""
    url: str = ""
    """The work's page elsewhere: at its publisher, or at the source it was harvested from."""
    file_urls: list[str] = []
    """Files that are kept elsewhere."""
    journal: str = ""
    volume: str = ""
    issue: str = ""
    pages: str = ""
    issn: str = ""
    eissn: str = ""
    conference: str = ""
    book_title: str = ""
    edition: str = ""
    isbn: str = ""
    publisher: str = ""
    place: str = ""
    institution: str = ""
    programme: str = ""
    degree: str = ""
    report_number: str = ""
    manuscript: str = ""
    """Which version of the text this is: a key of `vocabulary.VERSIONS`."""
    license: str = ""
    """The licence's URL."""
    rights: str = ""
    funding: str = ""
    coverage: str = ""
    source: str = ""
    format: str = ""
    notes: str = ""
    identifiers: list[str] = []
    relations: list[str] = []
    references: list[str] = []
    staff_notes: str = ""
    """Never public. Imports put the values that they could not parse here."""
    venue_scope: str = ""
    """This field and the next two take their values from `venue_standing.STANDING_CHOICES`."""
    sinta_rank: str = ""
    quartile: str = ""

    @property
    def year(self) -> str:
        return self.date[:4]

    @property
    def agents(self) -> list[Agent]:
        return [*self.creators, *self.contributors]

    @property
    def editors(self) -> list[Agent]:
        return [agent for agent in self.contributors if agent.role == "editor"]

    @property
    def byline(self) -> list[Agent]:
        """The names that the work is shown, cited and found under: authors, or else editors."""
        return self.creators or self.editors

    def public(self) -> "Metadata":
        """Return a copy without contacts and staff notes, which only staff and depositors see."""
        shown = self.without("contact")
        return replace(shown, staff_notes="") if self.staff_notes else shown

    def without(self, *details: str) -> "Metadata":
        """A copy in which these details of every creator and contributor are blank."""
        if not any(getattr(agent, detail) for agent in self.agents for detail in details):
            return self
        blanks = dict.fromkeys(details, "")
        return replace(
            self,
            creators=[replace(agent, **blanks) for agent in self.creators],
            contributors=[replace(agent, **blanks) for agent in self.contributors],
        )


FIELD_LABELS = {
    "type": N_("Type"),
    "title": N_("Title"),
    "other_titles": N_("Title in another language"),
    "abstract": N_("Abstract"),
    "other_abstracts": N_("Abstract in another language"),
    "creators": N_("Authors"),
    "contributors": N_("Supervisors and other contributors"),
    "keywords": N_("Keywords"),
    "tags": N_("Tags"),
    "date": N_("Date of publication"),
    "language": N_("Language"),
    "unit": N_("Unit"),
    "doi": N_("DOI"),
    "url": N_("Link"),
    "file_urls": N_("Links to files elsewhere"),
    "journal": N_("Journal"),
    "volume": N_("Volume"),
    "issue": N_("Issue"),
    "pages": N_("Pages"),
    "issn": N_("ISSN"),
    "eissn": N_("Online ISSN"),
    "conference": N_("Conference"),
    "book_title": N_("Book or proceedings"),
    "edition": N_("Edition"),
    "isbn": N_("ISBN"),
    "publisher": N_("Publisher"),
    "place": N_("Place"),
    "institution": N_("Institution"),
    "programme": N_("Study programme"),
    "degree": N_("Degree"),
    "report_number": N_("Report number"),
    "venue_scope": N_("Reach of the venue"),
    "sinta_rank": N_("SINTA rank"),
    "quartile": N_("Quartile"),
    "manuscript": N_("Version of the text"),
    "license": N_("Licence"),
    "rights": N_("Rights statement"),
    "funding": N_("Funding"),
    "coverage": N_("Place or period covered"),
    "source": N_("Derived from"),
    "format": N_("Format or extent"),
    "notes": N_("Notes"),
    "identifiers": N_("Other identifiers"),
    "relations": N_("Related resources"),
    "references": N_("References"),
    "staff_notes": N_("Notes for staff"),
}
