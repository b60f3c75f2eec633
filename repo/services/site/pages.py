"""Reading and saving the pages that the admin writes."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache

from repo import paths
from repo.domain import policy
from repo.domain.accounts import Actor
from repo.domain.errors import NotFound
from repo.domain.messages import message
from repo.domain.site import LANGUAGES
from repo.domain.site.pages import MAX_PAGE_LENGTH, PAGE_TITLES, SitePage
from repo.domain.validation import Checker
from repo.services import activity, stale_forms
from repo.services.context import Repository
from repo.storage.records import Reader, Transaction


def read(reader: Reader, keys: Sequence[str]) -> list[SitePage]:
    if not set(keys) <= set(PAGE_TITLES):
        raise NotFound
    return [
        stored or SitePage(id=key, texts=dict(_starting_texts().get(key, {})))
        for key, stored in zip(keys, reader.get_many(SitePage, keys), strict=True)
    ]


def save(
    repo: Repository, actor: Actor, key: str, written: Mapping[str, str], version: int
) -> None:
    policy.require(policy.is_admin(actor))
    check = Checker()
    texts = {
        language: check.lines(language, written.get(language, ""), most=MAX_PAGE_LENGTH)
        for language in LANGUAGES
    }
    check.finish()
    what = message("Edited the page “%(name)s”", name=key)
    entry = activity.entry(actor, repo.now(), "settings", what)

    def work(transaction: Transaction) -> None:
        if stale_forms.first_run(transaction, entry):
            (page,) = read(transaction, [key])
            stale_forms.advance(page, version)
            page.texts = texts
            transaction.put(page)

    repo.store.transaction(work)


@cache
def _starting_texts() -> dict[str, dict[str, str]]:
    return tomllib.loads((paths.TRANSLATIONS / "starting_pages.toml").read_text("utf-8"))
