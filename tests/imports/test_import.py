import base64
import json

import pytest
from click.testing import CliRunner

from repo.cli import main
from repo.domain.files import Access, original_key
from repo.domain.record_kinds import all_kinds
from repo.domain.works.publication import Status
from repo.services import catalog
from repo.services.works import ingest
from repo.storage.records import Query
from tests.support.campus import pdf
from tests.support.imports import counts, exported, run, said, works, zipped

SHEET = "judul,penulis,tahun\nMutu Air Sungai,Dewi Contoh,2020\nPadi Gogo,Budi Uji,2021\n"


def lines_of(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def package(year=2021, **files):
    sheet = f"judul,tahun,berkas\nSatu,2020,1.pdf\nDua,{year},2.pdf\nTiga,2022,3.pdf\n"
    return zipped({"daftar.csv": sheet, **{f"pdf/{n}.pdf": pdf(n) for n in "123"}, **files})


@pytest.mark.both_backends
def test_a_key_updates_its_record_and_what_is_left_out_stays(repo):
    first = {"local_id": "7", "title": "Satu", "abstract": "Isi", "references": ["8", "10.1/x"]}
    assert counts(run(repo, lines_of(first, {"title": "Dua"}), approve=True)) == {"added": 2}
    again = run(repo, lines_of({"local_id": 7, "title": "Satu lagi"}), approve=True)
    assert counts(again) == {"updated": 1}
    shown = catalog.entry(repo, again[0].publication).metadata
    assert (shown.title, shown.abstract, shown.references) == ("Satu lagi", "Isi", ["8", "10.1/x"])
    assert len(works(repo)) == 2


@pytest.mark.both_backends
def test_a_package_without_keys_updates_the_one_row_that_changed(repo):
    assert counts(run(repo, package(), approve=True)) == {"added": 3}
    again = run(repo, package(2023), approve=True, name="renamed.zip")
    assert counts(again) == {"updated": 1, "unchanged": 2}
    found = works(repo)
    assert [(each.metadata.date, len(each.files)) for each in found] == [
        *[("2023", 1), ("2020", 1), ("2022", 1)]
    ]
    assert repo.files.read_bytes(original_key(found[0].files[0].sha256)) == pdf("2")
    assert counts(run(repo, package(2023), approve=True)) == {"unchanged": 3}


@pytest.mark.parametrize(
    ("old", "new"),
    [("Air Sungai", "Air Sungay"), ("Dewi Contoh", "Dewi Tjontoh"), ("2020", "2019")],
)
def test_a_corrected_cell_is_recognised_without_a_key(repo, old, new):
    run(repo, SHEET)
    corrected = SHEET.replace(old, new)
    assert counts(run(repo, corrected, dry_run=True)) == {"updated": 1, "unchanged": 1}
    assert counts(run(repo, corrected, name="baru.csv")) == {"updated": 1, "unchanged": 1}
    assert counts(run(repo, SHEET)) == {"updated": 1, "unchanged": 1}


def test_rows_may_be_reordered_and_gain_a_column(repo):
    run(repo, SHEET)
    wider = "tahun;judul;penulis;jenis\n2021;Padi Gogo;Budi Uji;buku\n"
    assert counts(run(repo, wider, name="lain.csv")) == {"updated": 1}


def test_like_works_stay_apart(repo):
    head = "judul,penulis,tahun\n"
    run(repo, f"{head}Laporan Tahunan,Tim Riset,2020\nKimia Jilid 1,Ani Uji,2020\n")
    assert counts(run(repo, f"{head}Laporan Tahunan,Tim Riset,2021\n", name="b.csv")) == {
        "added": 1
    }
    # The earlier row is still there, though it comes later.
    both = f"{head}Laporan Tahunan,Tim Riset,2019\nLaporan Tahunan,Tim Riset,2020\n"
    assert [line.result for line in run(repo, both)] == ["added", "unchanged"]
    assert counts(run(repo, f"{head}Kimia Jilid 2,Ani Uji,2020\n")) == {"added": 1}


def test_serial_numbers_of_two_sheets_are_not_keys(repo):
    run(repo, "id,judul,tahun\n1,Mutu Air,2020\n")
    assert counts(run(repo, "id,judul,tahun\n1,Padi Gogo,2020\n")) == {"added": 1}


def test_repeats_are_reported_across_batches(repo, monkeypatch):
    monkeypatch.setattr(ingest, "BATCH", 2)
    sheet = "local_id,judul\na,Lama\n,Sama\n,Lain\n,Sama\na,Baru\n"
    for expected in ("added", "unchanged"):
        lines = run(repo, sheet)
        assert counts(lines) == {"repeated": 2, expected: 3}
        assert "Row 6 has the same key" in said(lines[0])
    assert [each.metadata.title for each in works(repo)] == ["Baru", "Lain", "Sama"]


def test_bad_rows_stop_nothing_and_odd_values_are_kept(repo):
    text = lines_of({"title": "Baik", "doi": "bukan doi", "date": "0020-01-31", "type": "Paten"})
    text += '{"title": rusak}\n{"abstract": "tanpa judul"}\n[1]\n'
    text += lines_of(
        {"title": "x", "references": ["a" * 3000] * 200}, {"title": "Juga \ud800 baik"}
    )
    lines = run(repo, text)
    assert [line.result for line in lines] == ["added", *["failed"] * 4, "added"]
    assert [line.number for line in lines] == [1, 2, 3, 4, 5, 6]
    for odd in ("bukan doi", "0020-01-31", "Paten"):
        assert odd in said(lines[0])
        assert odd in works(repo)[0].metadata.staff_notes


def test_a_dry_run_writes_nothing(repo):
    assert counts(run(repo, package(), approve=True, dry_run=True)) == {"added": 3}
    assert not any(repo.store.count(Query(kind), limit=1) for kind in all_kinds().values())
    assert list(repo.files.list("originals/")) == []


@pytest.mark.parametrize("access", [None, "", "public"])
def test_an_update_never_widens_access(repo, campus, access):
    closed = campus.file(access=Access.MEMBERS, embargo_until=repo.today().replace(2099, 1, 1))
    work = campus.publish(type="bachelor_thesis", files=[closed])
    sheet = f"id,local_id,status,title,files\n{work.id},,approved,Judul baru,naskah.pdf\n"
    if access is not None:
        sheet = sheet.replace("files\n", "files,access,embargo\n").replace("pdf", f"pdf,{access},")
    (line,) = run(repo, sheet, approve=True, access=Access.PUBLIC)
    entry = catalog.entry(repo, work.id)
    assert (entry.metadata.title, entry.files) == ("Judul baru", [closed])
    assert ("never widens" in said(line)) == (access == "public")


@pytest.mark.parametrize(
    ("name", "text"), [("a.pdf", "baru"), ("b.pdf", "lama"), ("b.pdf", "baru")]
)
def test_a_replaced_renamed_or_added_file_is_as_closed_as_before(repo, name, text):
    first = "local_id,judul,berkas,akses,embargo\n1,Satu,a.pdf,staf,2099-01-01\n"
    run(repo, zipped({"d.csv": first, "a.pdf": pdf("lama")}))
    run(repo, zipped({"d.csv": f"local_id,judul,berkas\n1,Satu,{name}\n", name: pdf(text)}))
    files = works(repo)[0].files
    assert {(file.access, str(file.embargo_until)) for file in files} == {("staff", "2099-01-01")}
    assert repo.files.read_bytes(original_key(files[-1].sha256)) == pdf(text)
    assert len(files) == 1 + ((name, text) == ("b.pdf", "baru"))


def test_an_access_that_is_not_understood_closes_the_file(repo):
    sheet = "judul,berkas,akses\nSatu,a.pdf,tanya dekan\nDua,hilang.pdf,\nTiga,palsu.pdf,\n"
    lines = run(repo, zipped({"d.csv": sheet, "a.pdf": pdf(), "palsu.pdf": "<html>"}))
    assert [[file.access for file in each.files] for each in works(repo)] == [[], ["staff"], []]
    assert "did not come" in said(lines[1])
    assert "is not that of a .pdf" in said(lines[2])
    assert "did not come" not in said(lines[2])


def test_without_approval_nothing_public_changes(repo):
    (line,) = run(repo, lines_of({"local_id": "1", "title": "Lama"}), approve=True)
    run(repo, lines_of({"local_id": "1", "title": "Baru"}, {"title": "Lain"}))
    assert catalog.entry(repo, line.publication).metadata.title == "Lama"
    assert [each.stage for each in works(repo)] == ["new", "revision"]


def test_what_was_not_public_is_not_published(repo):
    records = [
        {"title": stage, "status": stage} for stage in ("approved", "held", "new", "rejected")
    ]
    records.append({"eprintid": 1, "eprint_status": "buffer", "title": "z"})
    run(repo, lines_of(*records), approve=True)
    assert [each.status for each in works(repo)] == [Status.APPROVED, *[Status.NEW] * 4]


def test_an_operator_imports_into_their_own_units_only(repo, campus):
    campus.units()
    other = campus.publish(unit="fp", title="Z")
    records = [
        {"title": "A", "unit": "55201"},
        {"title": "B", "unit": "Fakultas Pertanian"},
        {"id": other.id, "title": "C", "unit": "ft"},
    ]
    lines = run(repo, lines_of(*records), actor=campus.user("operator", "ft"))
    assert [line.result for line in lines] == ["added", "failed", "failed"]
    assert [(each.metadata.title, each.metadata.unit) for each in works(repo)] == [
        *[("A", "informatika"), ("Z", "fp")]
    ]


def test_eprints_brings_its_files_embargoes_and_addresses(repo, campus):
    def document(name, extra=""):
        data = base64.b64encode(pdf(name)).decode()
        file = f"<file><filename>{name}</filename><data encoding='base64'>{data}</data></file>"
        return f"<document><files>{file}</files>{extra}</document>"

    documents = document("bab 1.pdf", "<security>public</security>")
    documents += document("bab2.pdf", "<security>validuser</security>")
    documents += document(
        "bab3.pdf", "<security>staffonly</security><date_embargo>2099</date_embargo>"
    )
    xml = f"""<eprints xmlns='http://eprints.org/ep2/data/2.0'>
      <eprint><eprintid>12</eprintid><title>Satu</title><documents>{documents}</documents></eprint>
      <eprint><eprintid>13</eprintid><title>Z</title><eprint_status>buffer</eprint_status></eprint>
    </eprints>"""
    work = run(repo, xml, approve=True)[0].publication
    assert [(file.access, str(file.embargo_until)) for file in works(repo)[0].files] == [
        *[("public", "None"), ("members", "None"), ("public", "2100-01-01")]
    ]
    visitor = campus.client()
    for path, target in {
        "/12": "",
        "/12/": "",
        "/id/eprint/12": "",
        "/12/1/bab%201.pdf": "/bab%201.pdf",
        "/12/9/lain.pdf": "",
    }.items():
        response = visitor.get(path)
        assert (response.status_code, response.location) == (
            301,
            f"http://localhost/p/{work}{target}",
        )
    for path in ("/13/", "/14/", "/" + "9" * 5000, "/12x"):
        assert visitor.get(path).status_code == 404


@pytest.mark.both_backends
def test_a_dspace_archive_brings_its_files_and_handles(repo, campus):
    archive = {
        "koleksi/1/dublin_core.xml": "<dublin_core><dcvalue element='title' qualifier='none'>Satu"
        "</dcvalue><dcvalue element='contributor' qualifier='advisor'>Uji, Budi</dcvalue>"
        "</dublin_core>",
        "koleksi/1/handle": "123456789/42\n",
        "koleksi/1/contents": "a.pdf\tbundle:ORIGINAL\nlicense.txt\tbundle:LICENSE\n"
        "b.pdf\tpermissions:-r 'Administrator'\n",
        "koleksi/1/a.pdf": pdf("a"),
        "koleksi/1/b.pdf": pdf("b"),
        "koleksi/1/license.txt": "x",
        "koleksi/2/dublin_core.xml": "<dublin_core><dcvalue",
    }
    lines = run(repo, zipped(archive), approve=True)
    assert [line.result for line in lines] == ["added", "failed"]
    (work,) = works(repo)
    assert [(file.name, file.access) for file in work.files] == [
        ("a.pdf", "public"),
        ("b.pdf", "staff"),
    ]
    visitor, page = campus.client(), f"http://localhost/p/{work.id}"
    assert visitor.get("/xmlui/handle/123456789/42?show=full").location == page
    assert visitor.get("/bitstream/123456789/42/1/a.pdf").location == f"{page}/a.pdf"
    assert visitor.get("/bitstream/handle/123456789/42/b.pdf").location == page


def test_the_commands_work_on_an_empty_folder(environment, repo, tmp_path):
    sheet, report = tmp_path / "daftar", tmp_path / "report.csv"
    sheet.write_text(SHEET.replace("judul", "karya") + ",Tanpa Judul,2020\n")

    def lumbung(*arguments):
        return CliRunner().invoke(main, list(map(str, arguments)), env=environment)

    assert "No column is headed" in lumbung("import", sheet).stderr
    done = lumbung("import", sheet, "--approve", "--column", "karya=title", "--report", report)
    assert done.exit_code == 1
    assert "2 added" in done.stdout
    assert "row 4, not imported: It has no title." in done.stderr
    assert len(report.read_text().splitlines()) == 4
    written = lumbung("export", "--format", "jsonl", "--year", "2021").stdout
    assert [json.loads(line)["title"] for line in written.splitlines()] == ["Padi Gogo"]
    assert exported(repo, "jsonl").count(b"\n") == 2


def test_the_next_list_under_the_same_name_does_not_overwrite_a_namesake(repo):
    run(repo, "judul,nama,nim,tahun\nLaporan Magang,Ani,1715011001,2021\n")
    lines = run(repo, "judul,nama,nim,tahun\nLaporan Magang,Budi,1715011002,2021\n")
    assert counts(lines) == {"added": 1} and len(works(repo)) == 2


def test_the_command_names_the_rows_and_columns_that_it_leaves_out(environment, tmp_path):
    sheet = tmp_path / "daftar.csv"
    sheet.write_text("No,Judul,Nama,Nilai\n1,2,3,4\n1,Garam,Dewi Contoh,A\n2,Garam,Budi Uji,B\n")
    done = CliRunner().invoke(main, ["import", str(sheet), "--join-teams"], env=environment)
    assert (done.exit_code, "1 rows: 1 added" in done.stdout) == (0, True)
    assert "not works: 2. They only number the columns" in done.stderr
    assert "Columns left out (see --column): Nilai" in done.stderr
