"""People records (author authority records), to which works are linked."""

import re
from contextlib import suppress

from msgspec.structs import replace

from repo.domain.errors import Invalid
from repo.domain.identifiers import derived_id, parse_nidn
from repo.domain.messages import message
from repo.domain.names import parse_name
from repo.domain.record import IndexRows, Record, rows_by_word
from repo.domain.works.metadata import Agent

MAX_OTHER_NAMES = 30
PROFILES = {
    "sinta_id": ("SINTA", "https://sinta.kemdiktisaintek.go.id/authors/profile/", r"[0-9]{1,10}"),
    "scopus_id": ("Scopus", "https://www.scopus.com/authid/detail.uri?authorId=", r"[0-9]{9,12}"),
    "scholar_id": ("Google Scholar", "https://scholar.google.com/citations?user=", r"[\w-]{12}"),
}
"""For each profile id field: the service's name, the URL prefix and the id's regex."""
_ID_IN_ADDRESS = re.compile(
    r"(?i)(?:/profile/|/authors/(?=[0-9])|[?&](?:id|authorid|user)=)([\w-]+)"
)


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
    nuptk: str = ""
    sinta_id: str = ""
    scopus_id: str = ""
    scholar_id: str = ""
    unit: str = ""
    """The home programme, whose accreditation counts their works."""
    account: str = ""
    """The id of this person's user account. `User.person` is the reverse link."""
    proven_orcid: str = ""
    """The iD with which they signed in at ORCID."""
    former_ids: list[str] = []
    """The ids of the records merged into this one. Harvested works may still link to them."""

    @property
    def ids(self) -> list[str]:
        return [self.id, *self.former_ids]

    @property
    def orcid_is_proven(self) -> bool:
        return bool(self.orcid) and self.orcid == self.proven_orcid

    @property
    def profiles_elsewhere(self) -> dict[str, str]:
        """The addresses of their pages at other services, by the service's name."""
        ids = ((label, url, getattr(self, field)) for field, (label, url, _) in PROFILES.items())
        return {label: url + value for label, url, value in ids if value}

    @property
    def agent(self) -> Agent:
        """The person as an `Agent` for the deposit form, without the contact details."""
        return self.applied_to(Agent("", affiliation=self.affiliation))

    @property
    def names(self) -> list[str]:
        return [self.name, *self.other_names]

    def applied_to(self, agent: Agent) -> Agent:
        """Link the agent to this person and copy their name and ids. It keeps the affiliation that
        it had when the work was written.
        """
        return replace(
            agent,
            name=self.name,
            prefix=self.prefix,
            suffix=self.suffix,
            nidn=self.nidn or self.nuptk or agent.nidn,
            orcid=self.orcid or agent.orcid,
            person=self.id,
        )

    def by_name(self) -> IndexRows:
        return [] if self.merged_into else [(parse_name(self.name).key,)]

    def by_unit(self) -> IndexRows:
        return [(self.unit,)] if self.unit and not self.merged_into else []

    def by_name_key(self) -> IndexRows:
        return [] if self.merged_into else [(name_key(name),) for name in self.names]

    def by_word(self) -> IndexRows:
        return [] if self.merged_into else rows_by_word([parse_name(n).key for n in self.names])


class PersonNumber(Record, kw_only=True):
    """A unique key that maps an NIDN, an NUPTK or an ORCID iD to one person."""

    person: str


def numbers_of(holder: Person | Agent) -> dict[str, str]:
    """Return the `PersonNumber` id for each of the holder's numbers, by field name."""
    given = {"nidn": holder.nidn, "orcid": holder.orcid}
    keys = {field: f"{field}:{number}" for field, number in given.items() if number}
    if isinstance(holder, Person) and holder.nuptk:
        keys["nuptk"] = f"nidn:{holder.nuptk}"  # A work has one field for either number.
    return keys


def parse_nuptk(written: str) -> str:
    with suppress(Invalid):
        if len(digits := parse_nidn(written)) == 16:
            return digits
    raise Invalid(message("“%(value)s” is not an NUPTK of 16 digits.", value=written))


def parse_profile_id(field: str, written: str) -> str:
    """Parse the id for one of the `PROFILES`, given the id itself or the profile's URL."""
    service, _, form = PROFILES[field]
    in_address = _ID_IN_ADDRESS.search(written)
    value = in_address[1] if in_address else written.strip()
    if not re.fullmatch(form, value, re.ASCII):
        raise Invalid(
            message(
                "“%(value)s” is not an id at %(service)s. Paste the address of the profile there.",
                value=written,
                service=service,
            )
        )
    return value


def profile_key(agent: Agent) -> str:
    """Return the key of an author's profile page: their `Person` id, or else their `name_key`."""
    return agent.person or name_key(agent.name)


def name_key(name: str) -> str:
    key = parse_name(name).key
    return key.replace(" ", "-")[:80] or derived_id("name", name)
