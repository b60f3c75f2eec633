"""The jobs that keep the citation graph in sync with the catalog.

The follower indexes each changed work's lookup keys, and queues the works that may be affected. One
job processes the queue, and is the only writer of links and scores.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence

from repo.documents.plain_text import DOCX
from repo.domain.catalog import CatalogEntry
from repo.domain.citations import (
    MAX_CITED_BY,
    SCORE_TOLERANCE,
    CitationKey,
    Citations,
    FileReferences,
    citation_score,
)
from repo.domain.files import PDF, Attachment
from repo.domain.jobs import Job
from repo.domain.messages import N_
from repo.domain.record import Counter
from repo.services import catalog, jobs
from repo.services.catalog import summaries
from repo.services.citations import keys, matching, reading, tasks
from repo.services.citations.tasks import Stage
from repo.services.context import Repository
from repo.services.duplicates import redirects
from repo.services.files import derived
from repo.storage.records import Transaction, in_parts

FOLLOWER = "citation_keys"
WORKER = "citation_links"

_REFERENCES_AT_ONCE = 2_000
_PDFS_TRIED = 3


@jobs.follower(FOLLOWER, N_("Indexing works for citation matching"))
def follow(repo: Repository, entries: list[CatalogEntry]) -> None:
    live = [entry for entry in entries if not entry.deleted]
    cited = {entry.id: entry for entry in live}
    cited |= redirects.former_entries(repo, redirects.absorbed(repo.store, list(cited)))
    named = defaultdict(list)
    for work, entry in cited.items():
        for key in keys.identifier_keys(entry) + keys.title_keys(entry):
            named[key.id].append(work)
    own_keys = [key.id for work, entry in cited.items() for key in keys.own_keys(entry, work)]
    own = repo.store.get_many(CitationKey, own_keys)
    sought = [*keys.note(repo, "works", named).values(), *filter(None, own)]
    concerned = [work for key in sought for work in key.seekers]
    concerned += [e.id for e in live if matching.stated_references(e) or _pdfs_to_read(e)]
    for links in filter(None, repo.store.get_many(Citations, [entry.id for entry in entries])):
        concerned += [links.id, *links.cited_by]
    tasks.add(repo, Stage.LINK, concerned)


@jobs.handler(
    WORKER, N_("Linking and scoring citations"), due=lambda repo, _: tasks.any_waiting(repo)
)
def work_off(repo: Repository, job: Job) -> bool:
    stages: list[tuple[Stage, int, Callable[[Repository, list[str]], int]]] = [
        (Stage.LINK, 200, _link),
        (Stage.SCORE, 300, _score),
        (Stage.READ, 1, _read),
    ]
    for stage, limit, do in stages:
        if waiting := tasks.waiting(repo, stage, limit):
            done = do(repo, [task.work for task in waiting])
            tasks.finish(repo, waiting[:done])
            job.done += done
            return False
    return True


def _link(repo: Repository, works: list[str]) -> int:
    """Match the references of the first few works again, and return how many were processed."""
    entries = repo.store.get_within(CatalogEntry, works)
    works, live = works[: len(entries)], {e.id: e for e in entries if e and not e.deleted}
    from_files, unread = _references_in_files(repo, list(live.values()))
    citing, room, taken = [], _REFERENCES_AT_ONCE, 0
    while taken < len(works) and room > 0:
        if entry := live.get(works[taken]):
            citing.append((entry, from_files[entry.id] + matching.stated_references(entry)))
            room -= len(citing[-1][1])
        taken += 1
    tasks.add(repo, Stage.READ, unread)
    found = matching.match(repo, citing)
    wanted = {work: found.get(work, []) for work in works[:taken]}
    changed = [
        (links.id, cited)
        for links in reading.of_works(repo, list(wanted))
        if links.cites != wanted[links.id]
        for cited in dict.fromkeys(links.cites + wanted[links.id])
    ]

    def write(pairs: Sequence[tuple[str, str]]) -> None:
        repo.store.transaction(lambda transaction: _set_links(transaction, pairs, wanted))

    if changed:
        in_parts(changed, write)
        _recheck(repo, [(citing, cited) for citing, cited in changed if cited in wanted[citing]])
    return taken


def _recheck(repo: Repository, links: list[tuple[str, str]]) -> None:
    """Requeue new links to or from a withdrawn work. The follower may have handled the withdrawal
    just before the links were written.
    """
    ends = list({work for link in links for work in link})
    live = {entry.id for entry in summaries.each_live(repo, ends)}
    tasks.add(repo, Stage.LINK, (link[0] for link in links if not live.issuperset(link)))


def _set_links(
    transaction: Transaction, pairs: Sequence[tuple[str, str]], wanted: dict[str, list[str]]
) -> None:
    """Add or remove each link, on both the citing and the cited work."""
    ids = list({work for pair in pairs for work in pair})
    stored = transaction.get_many(Citations, ids)
    nodes = {work: each or Citations(id=work) for work, each in zip(ids, stored, strict=True)}
    for citing, cited in pairs:
        cites, cited_by = nodes[citing].cites, nodes[cited].cited_by
        if cited not in wanted[citing]:
            cites[:] = [work for work in cites if work != cited]
            cited_by[:] = [work for work in cited_by if work != citing]
        elif cited not in cites and len(cited_by) < MAX_CITED_BY:
            cites.append(cited)
            cited_by.append(citing)
    for citing in {citing for citing, _ in pairs}:
        places = {work: at for at, work in enumerate(wanted[citing])}
        nodes[citing].cites = sorted(nodes[citing].cites, key=lambda w: places.get(w, 0))
    _put(transaction, list(nodes.values()))
    transaction.put(*tasks.new(Stage.SCORE, ids))


def _score(repo: Repository, works: list[str]) -> int:
    """Recompute scores. A changed score requeues the citing works, until all scores converge."""
    nodes = reading.of_works(repo, works)
    cited = reading.of_works(repo, list({work for node in nodes for work in node.cites}))
    scores = {node.id: node.score for node in cited}
    moved = []
    for node in nodes:
        score = citation_score(node.cited_by_count, [scores[work] for work in node.cites])
        if abs(score - node.score) > SCORE_TOLERANCE:
            node.score = scores[node.id] = round(score, 5)
            moved.append(node)

    def write(some: Sequence[Citations]) -> None:
        repo.store.transaction(lambda transaction: _put(transaction, some))

    if moved:
        tasks.add(repo, Stage.SCORE, (work for node in moved for work in node.cited_by))
        in_parts(moved, write)
    return len(works)


def _put(transaction: Transaction, nodes: Sequence[Citations]) -> None:
    counter = transaction.get(Counter, "citations") or Counter(id="citations")
    counter.value += 1
    for node in nodes:
        node.sequence = counter.value
    transaction.put(counter, *nodes)


def _read(repo: Repository, works: list[str]) -> int:
    for entry in catalog.live_entries(repo, works):
        for file in _pdfs_to_read(entry):
            if (repo.store.get(FileReferences, file.sha256) or _read_file(repo, file)).references:
                break
    tasks.add(repo, Stage.LINK, works)
    return len(works)


def _read_file(repo: Repository, file: Attachment) -> FileReferences:
    found = FileReferences(id=file.sha256, references=derived.references(repo, file))
    repo.store.put(found)
    return found


def _references_in_files(
    repo: Repository, entries: list[CatalogEntry]
) -> tuple[dict[str, list[str]], list[str]]:
    """Return each work's references from its first file that has any, and the ids of the works with
    files still to be read.
    """
    digests = [file.sha256 for entry in entries for file in _pdfs_to_read(entry)]
    read = {
        each.id: each.references for each in repo.store.get_many(FileReferences, digests) if each
    }
    found, unread = {}, []
    for entry in entries:
        lists = [read.get(file.sha256) for file in _pdfs_to_read(entry)]
        first = next((each for each in lists if each != []), [])
        found[entry.id] = first or []
        if first is None:
            unread.append(entry.id)
    return found, unread


def _pdfs_to_read(entry: CatalogEntry) -> list[Attachment]:
    """Choose the files to extract references from. Only open files are used, because a link would
    reveal something of a restricted file's text.
    """
    if entry.metadata.references:
        return []

    def promise(file: Attachment) -> tuple[bool, bool, int]:
        name = f"{file.label} {file.name}".lower()
        is_list = any(word in name for word in ("bibliogra", "pustaka", "referen"))
        return is_list, "full" in name or "article" in name, file.size

    pdfs = [file for file in entry.open_files(entry.as_of) if file.media_type in (PDF, DOCX)]
    return sorted(pdfs, key=promise, reverse=True)[:_PDFS_TRIED]
