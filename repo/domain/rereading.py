"""Re-runs the current metadata cleaning on stored works, and keeps the changes for admin review."""

import re
from collections.abc import Collection

from msgspec.structs import replace

from repo.domain.dates import doubt_about_year
from repo.domain.messages import N_
from repo.domain.record import IndexRows, Record
from repo.domain.works.cleaning import MAX_LINE, clean_metadata
from repo.domain.works.history import Difference, with_fields
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content

# Cleaning moves values between the fields of one group, so a group is applied as a whole.
GROUP_LABELS = {
    "title": N_("Title"),
    "names": N_("Names"),
    "date": N_("Date of publication"),
    "abstract": N_("Abstract"),
    "keywords": N_("Keywords"),
    "references": N_("References"),
    "details": N_("Details"),
}
_GROUPS = {
    **{name: name for name in ("title", "date", "abstract", "keywords", "references")},
    "other_titles": "title",
    "other_abstracts": "abstract",
    "creators": "names",
    "contributors": "names",
    "tags": "keywords",
}
# Imports once kept what they could not read among the public notes, as `field: value`.
_UNREAD = re.compile(
    r"(?:^|; )(type|unit|date|language|doi|url|file_urls|license|issn|eissn|isbn|manuscript): "
)
_RECOVERED = ("date", "doi", "url", "issn", "eissn", "isbn")
_BARE_INITIALS = re.compile(r"[A-Z]{2,3}")


class Rereading(Record, kw_only=True):
    """The changes that re-cleaning would make to a publication, keyed by its id."""

    DERIVED = True

    title: str
    difference: Difference

    @property
    def groups(self) -> list[str]:
        present = set(map(group_of, self.difference.fields))
        return [group for group in GROUP_LABELS if group in present]

    def part(self, groups: Collection[str]) -> Difference:
        fields = [field for field in self.difference.fields if group_of(field) in groups]
        before = with_fields(self.difference.after, self.difference.before, fields)
        return Difference.between(before, self.difference.after)

    def applied_to(self, content: Content, groups: Collection[str]) -> Content:
        """Apply the changes in these field groups, except in any edited since the check."""
        for part in (self.part([group]) for group in groups):
            if part.undone(content) == content:
                content = with_fields(content, part.after, part.fields)
        return content

    def by_group(self) -> IndexRows:
        return [(group,) for group in self.groups]


def group_of(field: str) -> str:
    return _GROUPS.get(field, "details")


def reread(stored: Metadata, issue_year: str = "") -> Metadata:
    """Clean stored metadata with the current rules. Values that are now invalid are kept."""
    raw = replace(
        _with_notes_read(stored),
        creators=list(map(_as_written, stored.creators)),
        contributors=list(map(_as_written, stored.contributors)),
    )
    if issue_year and issue_year != raw.year and not doubt_about_year(issue_year):
        raw.date = issue_year
    # Names linked to a people record are maintained there, so they are not parsed again.
    linked = Metadata(creators=[agent for agent in stored.agents if agent.person])
    cleaned, problems = clean_metadata(raw, stored=linked)
    refused = {group_of(problem.field.partition(".")[0]) for problem in problems}
    kept = [name for name in Metadata.__struct_fields__ if group_of(name) in refused]
    return replace(cleaned, **{name: getattr(stored, name) for name in kept})


def _as_written(agent: Agent) -> Agent:
    """Restore initials that an earlier release parsed as a title, as in "DR Wulandari"."""
    if _BARE_INITIALS.fullmatch(agent.prefix) and not agent.person:
        return replace(agent, name=f"{agent.prefix} {agent.name}", prefix="")
    return agent


def _with_notes_read(stored: Metadata) -> Metadata:
    notes, *rest = _UNREAD.split(stored.notes)
    staff_notes = "; ".join(
        filter(None, [stored.staff_notes, stored.notes[len(notes) :].lstrip("; ")])
    )
    if not rest or len(staff_notes) > MAX_LINE:
        return stored
    metadata = replace(stored, notes=notes, staff_notes=staff_notes)
    for field, value in zip(rest[::2], rest[1::2], strict=True):
        if field in _RECOVERED:
            read, problems = clean_metadata(replace(Metadata(), **{field: value}))
            for name in () if problems else _RECOVERED:
                held, found = getattr(metadata, name), getattr(read, name)
                setattr(metadata, name, found if found.startswith(held) else held)
    return metadata
