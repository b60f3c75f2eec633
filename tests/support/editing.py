"""Changing a stored work as its users do."""

import json

from msgspec.structs import replace

from repo.domain.accounts import Grant, Role, User
from repo.domain.files import Access
from repo.domain.works.publication import Content, Publication
from repo.services import accounts, catalog, deposit
from tests.support import imports


def stored(campus, work):
    return campus.repo.store.get(Publication, work.id)


def public(campus, work):
    """Its catalog entry, or None while it is not public."""
    return next(iter(catalog.live_entries(campus.repo, [work.id])), None)


def edit(campus, who, work, *, submit=False, access=None, version=None, **fields):
    """Set these fields, and the access of every file, in the actor's working copy."""

    def alter(content):
        files = [replace(each, access=Access(access or each.access)) for each in content.files]
        return Content(replace(content.metadata, **fields), files)

    actor = campus.user(who) if isinstance(who, str) else who
    return deposit.update(campus.repo, actor, work.id, alter, submit=submit, version=version)


def with_role(campus, actor, role, unit=""):
    """The same person after an admin has given them another role."""
    user = replace(campus.repo.store.get(User, actor.id), grants=[Grant(Role(role), unit)])
    campus.repo.store.put(user)
    return accounts.actor_of(campus.repo, user)


def import_record(campus, record, **options):
    """Import one record as JSON, and return its line of the report."""
    (line,) = imports.run(campus.repo, json.dumps(record), name="list.jsonl", **options)
    return line
