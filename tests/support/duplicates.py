"""Finding and merging duplicates, as a supervisor does."""

from repo.domain.duplicates.merging import Plan
from repo.domain.works.publication import Publication
from repo.services.duplicates import merging, pairs
from tests.support.oai import walk

TITLE = "Mutu Air Sungai di Hulu dan Hilir Kota Contoh"


def merge(campus, duplicate, survivor, by=None, **plan):
    actor = by or campus.user("supervisor")
    return merging.merge(campus.repo, actor, duplicate.id, Plan(survivor.id, **plan))


def stored(campus, work):
    return campus.repo.store.get(Publication, work.id)


def listed(campus, by=None, **options):
    """Every page of the list, each pair as a set of ids."""
    actor, found, after = by or campus.user("supervisor"), [], ""
    while True:
        page = pairs.listing(campus.repo, actor, after, **options)
        found += [{pair.survivor.id, pair.duplicate.id} for pair in page.items]
        if not (after := page.next):
            return found


class HarvestedCopy:
    """What a harvester holds that only ever asks for what has changed."""

    def __init__(self, client):
        self._client, self._since, self.records = client, None, {}
        self.update()

    def update(self):
        replies = walk(
            self._client, validate=False, **{"from_": self._since} if self._since else {}
        )
        for record in (each for reply in replies for each in reply.all("//oai:record")):
            work = record.findtext(".//{*}identifier").rpartition(":")[2]
            self.records[work] = (record[0].get("status"), list(record.itertext()))
        self._since = replies[0].date
        return self.records

    def is_exact(self):
        return self.update() == HarvestedCopy(self._client).records
