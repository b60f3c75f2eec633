"""Two instances of the application, as App Engine runs them side by side."""

import pytest

from tests.support.campus import RECORD, Campus, pdf
from tests.support.servers import Client, Server, installation

pytestmark = pytest.mark.google
API = "/api/v1/publications"
LISTS = ("/", "/recent", "/feed.xml", "/search?q=sungai", "/api/v1/search?q=sungai")


def test_each_sees_at_once_what_the_other_approves_or_withdraws(google_emulators):
    with installation("google", google_emulators) as (repo, one), Server(one.environment) as other:
        campus = Campus(repo)
        indexed = campus.publish(title="Sungai Lama", files=[campus.file()]).id
        campus.run_jobs()
        admins = [Client(each.url, campus.token("admin")) for each in (one.start(), other)]
        readers = [Client(each.url) for each in (one, other)]

        def seen(reader, work):
            listed = [work in reader.get(path).text for path in LISTS]
            paths = (f"/p/{work}", f"/p/{work}/naskah.pdf", f"{API}/{work}")
            asked = f"/oai?verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:{oai_id}:{work}"
            opened = [reader.get(path).status_code == 200 for path in paths]
            return {*listed, *opened, "<metadata>" in reader.get(asked).text}

        def decide(admin, work, status):
            assert admin.post(f"{API}/{work}/reviews", json={"status": status, "note": "-"}).ok

        repo.forget_site()
        oai_id = repo.site().repository_id
        assert [seen(reader, indexed) for reader in readers] == [{True}, {True}]
        for admin, reader in zip(admins, reversed(readers), strict=True):
            work = admin.post(API, json=RECORD).json()["id"]
            admin.post(f"{API}/{work}/files", files={"file": ("naskah.pdf", pdf())})
            admin.post(f"{API}/{work}/submit")
            assert seen(reader, work) == {False}
            decide(admin, work, "approved")
            assert seen(reader, work) == {True}
            decide(admin, work, "rejected")
            assert seen(reader, work) == {False}
        decide(admins[0], indexed, "rejected")
        assert [seen(reader, indexed) for reader in readers] == [{False}, {False}]

        signed_in = Client(one.url).sign_in(campus.user("author").email)
        assert signed_in.get(f"{other.url}/deposit", allow_redirects=False).status_code == 200
