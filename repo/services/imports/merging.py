"""Merges an imported row into a work's metadata and files.

Empty cells keep the stored values, and a row never widens access to a stored file.
"""

from contextlib import suppress

from msgspec.structs import asdict, replace

from repo.domain.deposit_rules import DepositRules
from repo.domain.errors import Invalid
from repo.domain.files import (
    Access,
    Attachment,
    default_access,
    guess_label,
    signed_forms,
    with_unique_names,
)
from repo.domain.identifiers import parse_url
from repo.domain.imports import Options
from repo.domain.messages import Message, message
from repo.domain.works.metadata import Agent, Metadata
from repo.domain.works.publication import Content
from repo.formats.reading.rows import FileRef, Row
from repo.formats.reading.values import stricter

Received = dict[int, Attachment]
"""The files received with a row, keyed by their position in `Row.files`."""


def merged(
    stored: Content | None,
    row: Row,
    received: Received,
    options: Options,
    said: list[Message],
    rules: DepositRules | None = None,
) -> Content:
    metadata = _metadata(stored.metadata, row.metadata) if stored else replace(row.metadata)
    if row.odd_type and metadata.type == "other":
        metadata.type = ""  # An earlier import had no type to give it, and this one may.
    metadata.type = metadata.type or options.type or ("other" if row.odd_type else "")
    metadata.unit = metadata.unit or options.unit
    before = stored.files if stored else []
    if not (before or row.files):
        _withhold_links(metadata, stored, row, said)
        return Content(metadata)
    files = {file.name: file for file in before}
    if not row.files:
        files = {file.name: _narrowed(file, _wishes(row, FileRef("")), said) for file in before}
    added = []
    for at, listed in enumerate(row.files):
        wish, new = _wishes(row, listed), received.get(at)
        if old := _counterpart(before, listed, new, row):
            if new and new.sha256 != old.sha256:
                old = replace(old, sha256=new.sha256, size=new.size, media_type=new.media_type)
            files[old.name] = _narrowed(old, wish, said)
        elif new:
            label = wish.label or signed_forms.recognise(new.name)
            if listed.access is None and label in signed_forms.STAFF_PARTS:
                wish.access = Access.STAFF  # The row's access does not apply to a signed form.
            if rules and not (wish.access or before or options.access):
                wish.access = rules.chosen_access(
                    metadata.type, wish.label or guess_label(new.name)
                )
            added.append(_added(new, wish, before, metadata, options))
        else:
            _link(metadata, wish, options, said)
    return Content(metadata, with_unique_names([*files.values(), *added]))


def _metadata(stored: Metadata, incoming: Metadata) -> Metadata:
    given = {name: value for name, value in asdict(incoming).items() if value}
    for name in given.keys() & {"creators", "contributors"}:
        given[name] = _agents(getattr(stored, name), given[name])
    if incoming.contributors:
        roles = {agent.role for agent in incoming.contributors}
        others = [agent for agent in stored.contributors if agent.role not in roles]
        both = given["contributors"] + [a for a in others if a not in given["contributors"]]
        # A sheet has a column for each role, which says nothing of the order between roles.
        kept = len(both) == len(stored.contributors) and all(a in both for a in stored.contributors)
        given["contributors"] = stored.contributors if kept else both
    if stored.date.startswith(incoming.date):
        given.pop("date", None)  # A less precise date must not replace the stored one.
    return replace(stored, **given)


def _agents(stored: list[Agent], incoming: list[Agent]) -> list[Agent]:
    """Return the incoming agents, keeping any stored details that the row does not give."""
    if stored == incoming:
        return stored
    known = {agent.parsed.key: agent for agent in stored}
    return [
        replace(known[agent.parsed.key], **{n: v for n, v in asdict(agent).items() if v})
        if agent.parsed.key in known
        else agent
        for agent in incoming
    ]


def _wishes(row: Row, file: FileRef) -> FileRef:
    until = file.embargo_until or row.embargo_until
    return replace(file, access=file.access or row.access, embargo_until=until)


def _counterpart(
    before: list[Attachment], listed: FileRef, new: Attachment | None, row: Row
) -> Attachment | None:
    """Find the stored file that matches a listed one, by checksum or else by a unique name."""
    named = next((file for file in before if file.name == listed.name), None)
    if new is None or (named and named.sha256 == new.sha256):
        return named
    names = [file.name for file in row.files]
    shared = names.count(listed.name) > 1
    twins = (f for f in before if f.sha256 == new.sha256 and (shared or f.name not in names))
    return next(twins, None if shared else named)


def _narrowed(file: Attachment, wish: FileRef, said: list[Message]) -> Attachment:
    access = stricter(file.access, wish.access) or file.access
    until = max(filter(None, [file.embargo_until, wish.embargo_until]), default=None)
    if (wish.access or access, wish.embargo_until or until) != (access, until):
        said.append(
            message(
                "An import never widens access, so “%(name)s” stays as closed as it was. Open it "
                "on the work's own page.",
                name=file.name,
            )
        )
    units = file.units if file.access is access else wish.units
    return _with_units(
        replace(file, access=access, embargo_until=until, label=wish.label or file.label), units
    )


def _added(
    file: Attachment, wish: FileRef, before: list[Attachment], metadata: Metadata, options: Options
) -> Attachment:
    """Build a new file's attachment. Its access defaults to the strictest of the work's files."""
    access, until, units = wish.access, wish.embargo_until, wish.units
    if access is None and before:
        closed = max(before, key=lambda each: list(Access).index(each.access))
        access, units = closed.access, closed.units
    if until is None:
        until = max(filter(None, (each.embargo_until for each in before)), default=None)
    access = access or options.access or default_access(metadata.type, wish.label)
    return _with_units(
        replace(file, label=wish.label, access=access, embargo_until=until),
        units or list(filter(None, [metadata.unit])),
    )


def _with_units(file: Attachment, units: list[str]) -> Attachment:
    if file.access is not Access.UNITS:
        return replace(file, units=[])
    return replace(file, units=units) if units else replace(file, access=Access.STAFF, units=[])


def _link(metadata: Metadata, wish: FileRef, options: Options, said: list[Message]) -> None:
    """Add a link to the URL of a file that was not received, if it is public. Otherwise warn."""
    if (wish.access or options.access) in (None, Access.PUBLIC) and not wish.embargo_until:
        with suppress(Invalid):
            metadata.file_urls = list(dict.fromkeys([*metadata.file_urls, parse_url(wish.url)]))
            return
    if wish.paths or wish.data:
        return  # The file was included but rejected, and the row already has that warning.
    said.append(
        message(
            "The file “%(name)s” did not come with the list. Import a zip that holds both.",
            name=wish.name,
        )
    )


def _withhold_links(
    metadata: Metadata, stored: Content | None, row: Row, said: list[Message]
) -> None:
    closed = row.embargo_until or row.access not in (None, Access.PUBLIC)
    known = stored.metadata.file_urls if stored else []
    if closed and metadata.file_urls != known:
        metadata.file_urls = known
        said.append(
            message("The row closes its files, so its links to files elsewhere were left out.")
        )
