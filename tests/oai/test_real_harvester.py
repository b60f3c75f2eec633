from collections import Counter

from sickle import Sickle

from repo.domain.identifiers import derived_id
from tests.support.real_records import publish_all, real_records


def test_sickle_harvests_each_real_record_exactly_once(repo, live_url):
    records = list(real_records())
    publish_all(repo, records)
    harvested = list(Sickle(f"{live_url}/oai").ListRecords(metadataPrefix="oai_dc"))
    seen = Counter(record.header.identifier.rpartition(":")[2] for record in harvested)
    assert len(records) == 6_112
    assert seen == Counter(derived_id(record["local_id"]) for record in records)
    assert all(each.metadata["identifier"][0].startswith(f"{live_url}/p/") for each in harvested)
