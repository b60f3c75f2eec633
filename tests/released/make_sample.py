"""Makes the sample site of a release. All its people and works are made up.

Run it with that release's checkout as the working folder and on PYTHONPATH:

    python make_sample.py FOLDER
"""

import json
import sys
import tempfile
import zipfile
from contextlib import closing
from datetime import date
from pathlib import Path

from msgspec.structs import replace

from repo.config import Config
from repo.domain.accounts import SYSTEM
from repo.domain.files import Access
from repo.services import deposit
from repo.services.backup.writing import write_backup
from repo.services.context import Repository
from repo.services.identity import accounts
from tests.support import importing
from tests.support.campus import Campus, Clock, pdf
from tests.support.harvesting import Harvester, copy_of
from tests.support.remote import Provider

SHEET = """local_id,title,authors,year,type,unit,keywords
SKR-2019-007,Sample: Irigasi Tetes pada Cabai,"Contoh, Budi",2019,article,fp,irigasi; cabai
"""


def revise(campus, work, files=(), submit=False, **fields):
    def alter(latest):
        metadata = replace(latest.metadata, **fields)
        return replace(latest, metadata=metadata, files=[*latest.files, *files])

    return deposit.update(campus.repo, campus.user("author"), work.id, alter, submit=submit)


def make_works(campus):
    def file(name, text, **settings):
        return campus.file(name, pdf(text), **settings)

    creators = [
        {"name": "Contoh, Dewi", "affiliation": "Universitas Contoh", "contact": "d@example.org"},
        {"name": "Teladan, Agus", "orcid": "0000-0002-1825-0097"},
    ]
    revised = campus.publish(
        title="Sample: Mutu Air Sungai",
        abstract="Kekeruhan diukur di tiga titik.",
        creators=creators,
        keywords=["kekeruhan", "sungai"],
        unit="informatika",
        language="id",
        journal="Jurnal Contoh",
        volume="7",
        doi="10.5555/sample.1",
        files=[
            file("naskah.pdf", "Sedimentasi di muara"),
            file("persetujuan.pdf", "Tanda tangan", access=Access.STAFF, label="Consent form"),
        ],
    )
    added = file("lampiran.pdf", "Tabel pengukuran", access=Access.MEMBERS)
    revise(campus, revised, [added], True, abstract="Kekeruhan dan salinitas diukur di lima titik.")
    unsent = campus.publish(title="Sample: Padi Gogo", abstract="Versi yang disetujui.", unit="fp")
    revise(campus, unsent, abstract="Belum dikirim.")
    content = campus.content(title="Sample: Jembatan Bambu", unit="ft")
    operator = campus.user("operator", "ft")
    proxy = deposit.create(
        campus.repo, operator, content, submit=True, owner_email="author@example.org"
    )
    withdrawn = campus.publish(title="Sample: Karya Ditarik", files=[file("ditarik.pdf", "Lama")])
    closed = file("tesis.pdf", "Fermentasi kakao", embargo_until=date(2028, 1, 1))
    return {
        "revised": revised,
        "unsent": unsent,
        "by_operator": campus.decide(proxy, "approved", ""),
        "withdrawn": campus.decide(withdrawn, "held", "Ganda dengan karya lain."),
        "embargoed": campus.publish(title="Sample: Olahan Cokelat", files=[closed]),
        "waiting": campus.submit(title="Sample: Menunggu Tinjauan", unit="ft"),
        "draft": campus.draft(title="Sample: Konsep"),
    }


def make_site(repo, clock):
    campus, harvester, provider = Campus(repo), Harvester(repo, clock), Provider()
    campus.units()
    campus.configure(institution="Universitas Contoh", repository_id="repo.example.org")
    campus.user("admin")
    works = {name: work.id for name, work in make_works(campus).items()}
    works["imported"] = importing.run(repo, SHEET, approve=True)[0].publication
    provider.put(1, title="Sample: Terumbu Karang", description="Tutupan karang hidup.")
    provider.put(2, title="Sample: Hutan Bakau")
    source = harvester.source(provider)
    with closing(harvester.server):
        harvester.harvest(source)
    works |= {f"harvested_{number}": copy_of(repo, source, number).id for number in (1, 2)}
    tokens = {
        role: accounts.issue_token(repo, SYSTEM, campus.user(role).email)
        for role in ("admin", "supervisor", "author", "member")
    }
    campus.run_jobs()
    return {"note": "Made-up sample data.", "works": works, "source": source.id, "tokens": tokens}


def main(target):
    target.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        data, clock = Path(name), Clock()
        clock.set("2026-12-01T03:00:00+00:00")
        config = Config(data=data, allow_private_hosts=frozenset(["127.0.0.1"]), crossref_url="")
        with closing(Repository(config, clock)) as repo:
            (target / "sample.json").write_text(json.dumps(make_site(repo, clock), indent=2) + "\n")
            with (target / "backup.zip").open("wb") as archive:
                write_backup(repo, SYSTEM, archive, lambda *_: None)
        with zipfile.ZipFile(target / "data.zip", "w", zipfile.ZIP_DEFLATED) as zipped:
            for path in sorted(filter(Path.is_file, data.rglob("*"))):
                zipped.write(path, path.relative_to(data))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
