"""Resolves references to the works that they cite. An ambiguous reference gets no link."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from repo.domain.catalog import CatalogEntry
from repo.domain.citations import MAX_REFERENCES
from repo.domain.citations.references import Fit, Reference
from repo.domain.duplicates.match_keys import work_keys
from repo.domain.text import fold
from repo.domain.works.publication import Alias
from repo.services import deposit
from repo.services.catalog import summaries
from repo.services.citations import keys
from repo.services.citations.keys import Key
from repo.services.context import Repository
from repo.services.duplicates import redirects


class _Wanted(NamedTuple):
    reference: Reference
    identifiers: list[Key]
    titles: list[Key]


def stated_references(entry: CatalogEntry) -> list[str]:
    """Return the work's references and, if it was harvested, its relations to other works."""
    relations = entry.metadata.relations if entry.origin else []
    return entry.metadata.references + [text for text in relations if not keys.is_own(text, entry)]


def match(
    repo: Repository, citing: Sequence[tuple[CatalogEntry, list[str]]]
) -> dict[str, list[str]]:
    """Return, for each citing work, the ids of the live works that its references match."""
    wanted = {
        entry.id: [_wanted(repo, text, entry) for text in texts[:MAX_REFERENCES]]
        for entry, texts in citing
    }
    seekers = defaultdict(list)
    for work, references in wanted.items():
        for reference in references:
            for key in reference.identifiers + reference.titles:
                seekers[key].append(work)
    candidates = _candidates(repo, seekers)
    links = {}
    for entry, _ in citing:
        found = filter(None, (_choose(each, candidates) for each in wanted[entry.id]))
        own = {entry.id, *work_keys(entry.metadata)}
        others = (each for each in found if own.isdisjoint([each.id, *work_keys(each.metadata)]))
        links[entry.id] = list(dict.fromkeys(each.id for each in others))
    return links


def _wanted(repo: Repository, text: str, citing: CatalogEntry) -> _Wanted:
    reference = Reference(text)
    titles = [Key(keys.TITLE, key) for key in reference.title_keys()]
    return _Wanted(reference, keys.identifiers_in(repo, text, citing), titles)


def _candidates(
    repo: Repository, seekers: Mapping[Key, list[str]]
) -> dict[Key, list[CatalogEntry]]:
    """Return the entries that match each key. The citing works are registered under the keys first,
    so that a work published in the meantime still finds them.
    """
    ids = {key: key.id for key in seekers}
    noted = keys.note(repo, "seekers", {ids[key]: works for key, works in seekers.items()})
    hints = {key: [key.value] if key.scheme == keys.ID else noted[ids[key]].works for key in ids}
    local = [key for key in seekers if key.scheme == keys.LOCAL_ID]
    aliases = repo.store.get_many(Alias, [Alias.key(deposit.LOCAL_ID, key.value) for key in local])
    hints |= {key: [alias.publication] for key, alias in zip(local, aliases, strict=True) if alias}
    works = list({work for each in hints.values() for work in each})
    live = {entry.id: entry for entry in summaries.live(repo, works)}
    live |= redirects.former_entries(repo, [work for work in works if work not in live])
    names = {
        work: {*keys.own_keys(entry, work), *keys.identifier_keys(entry), *keys.title_keys(entry)}
        for work, entry in live.items()
    }
    return {
        key: [live[work] for work in each if key in names.get(work, ())]
        for key, each in hints.items()
    }


def _choose(wanted: _Wanted, candidates: Mapping[Key, list[CatalogEntry]]) -> CatalogEntry | None:
    for key in wanted.identifiers:
        if entry := _the_one(candidates[key]):
            return entry
    # A merged duplicate's entry has its survivor's id, so deduplicate by object identity.
    entries = {id(entry): entry for key in wanted.titles for entry in candidates[key]}
    fits = [(wanted.reference.fit(entry.metadata), entry) for entry in entries.values()]
    best = max((fit for fit, _ in fits), default=(Fit.NONE, 0))
    if best[0] is Fit.NONE:
        return None
    return _the_one([entry for fit, entry in fits if fit == best])


def _the_one(entries: list[CatalogEntry]) -> CatalogEntry | None:
    """Pick one of a work's records: the campus's own, or else the earliest. Return None if the
    entries are different works.
    """
    if len(entries) < 2:
        return entries[0] if entries else None
    first = min(entries, key=lambda entry: (entry.origin is not None, entry.published, entry.id))
    return first if all(_same_work(first, entry) for entry in entries) else None


def _same_work(one: CatalogEntry, other: CatalogEntry) -> bool:
    """A shared DOI alone is not enough: some journals print their own on every article."""
    titles = [
        {fold(text) for text in [each.title, *(title.text for title in each.other_titles)]}
        for each in (one.metadata, other.metadata)
    ]
    shared = set(work_keys(one.metadata)) & set(work_keys(other.metadata))
    return one.id == other.id or bool(shared and titles[0] & titles[1])
