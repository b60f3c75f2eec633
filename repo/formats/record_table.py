"""Writes a publication as a spreadsheet row, in columns that an import can read back."""

from repo.domain.catalog import links
from repo.domain.site.units import UnitTree
from repo.domain.works.history import fingerprint
from repo.domain.works.metadata import Agent, Metadata, Translation
from repo.domain.works.publication import Publication
from repo.formats.reading.builder import ROLE_FIELDS
from repo.formats.reading.lists import BARS, join_items
from repo.formats.reading.sheet import AGENT_DETAILS

_FIRST = ("type", "title", "creators", "date", "unit", "abstract", "keywords")
_REST = [name for name in Metadata.__struct_fields__ if name not in (*_FIRST, "contributors")]
HEADINGS = (
    *("id", "local_id", "status", *_FIRST, "files", "access", "embargo"),
    *(*AGENT_DETAILS, *ROLE_FIELDS, "supervisor_nidn", *_REST, "permalink", "record_version"),
)


def cells(publication: Publication, tree: UnitTree, base_url: str) -> list[str]:
    metadata, files = publication.metadata, publication.files
    unit = tree.units.get(metadata.unit)
    in_role = {
        field: [agent for agent in metadata.contributors if (agent.role or "other") == role]
        for field, role in ROLE_FIELDS.items()
    }
    special = {
        "id": publication.id,
        "local_id": publication.local_id,
        "status": publication.stage,
        "unit": unit.name if unit and tree.find(unit.name) is unit else metadata.unit,
        "creators": _names(metadata.creators),
        "files": join_items([file.name for file in files]),
        "access": join_items([file.access.value for file in files]),
        "embargo": _by_position([str(file.embargo_until or "") for file in files]),
        "other_titles": _translations(metadata.other_titles),
        "other_abstracts": _translations(metadata.other_abstracts),
        **{name: _details(metadata.creators, name) for name in AGENT_DETAILS},
        **{field: _names(agents) for field, agents in in_role.items()},
        "supervisor_nidn": _details(in_role["supervisors"], "nidn"),
        "record_version": str(fingerprint(publication.content)),
        "permalink": base_url and links.landing_url(base_url, publication.id),
    }
    values = (special[name] if name in special else getattr(metadata, name) for name in HEADINGS)
    return [join_items(value) if isinstance(value, list) else value for value in values]


def _names(agents: list[Agent]) -> str:
    return join_items(
        [f"{{{each.name}}}" if each.organisation else each.with_degrees for each in agents]
    )


def _details(agents: list[Agent], name: str) -> str:
    return _by_position([getattr(agent, name) for agent in agents])


def _by_position(items: list[str]) -> str:
    return join_items([item or "-" for item in items]) if any(items) else ""


def _translations(texts: list[Translation]) -> str:
    return BARS.join(
        f"[{each.language}] {each.text}" if each.language else each.text for each in texts
    )
