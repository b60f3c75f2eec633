"""Lecturers and other authors as records, to which works are linked."""

from msgspec.structs import replace

from repo.domain.identifiers import derived_id
from repo.domain.metadata import Agent
from repo.domain.names import parse_name
from repo.domain.record import IndexRows, Record, rows_by_word

MAX_OTHER_NAMES = 30


class Person(Record, kw_only=True):
    version: int = 0
    name: str
    prefix: str = ""
    suffix: str = ""
    other_names: list[str] = []
    """Other spellings, and the names of those merged into this one."""
    nidn: str = ""
    orcid: str = ""
    affiliation: str = ""
    contact: str = ""
    """Never public."""
    merged_into: str = ""

    @property
    def agent(self) -> Agent:
        """The person as the deposit form takes them, without the contact."""
        return self.applied_to(Agent("", affiliation=self.affiliation))

    @property
    def names(self) -> list[str]:
        return [self.name, *self.other_names]

    def applied_to(self, agent: Agent) -> Agent:
        """The affiliation stays what it was when the work was written."""
        return replace(
            agent,
            name=self.name,
            prefix=self.prefix,
            suffix=self.suffix,
            nidn=self.nidn or agent.nidn,
            orcid=self.orcid or agent.orcid,
            person=self.id,
        )

    def by_name(self) -> IndexRows:
        return [] if self.merged_into else [(parse_name(self.name).key,)]

    def by_name_key(self) -> IndexRows:
        return [] if self.merged_into else [(name_key(name),) for name in self.names]

    def by_word(self) -> IndexRows:
        return [] if self.merged_into else rows_by_word([parse_name(n).key for n in self.names])


class PersonNumber(Record, kw_only=True):
    """Claims an NIDN or an ORCID iD for one person."""

    person: str


def numbers_of(holder: Person | Agent) -> dict[str, str]:
    """The keys of the `PersonNumber` records for its fields."""
    given = {"nidn": holder.nidn, "orcid": holder.orcid}
    return {field: f"{field}:{number}" for field, number in given.items() if number}


def profile_key(agent: Agent) -> str:
    """Names an author's page: by their people record, or else by their name."""
    return agent.person or name_key(agent.name)


def name_key(name: str) -> str:
    key = parse_name(name).key
    return key.replace(" ", "-")[:80] or derived_id("name", name)
