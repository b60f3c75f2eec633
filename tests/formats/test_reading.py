import io
import random
import zipfile
from datetime import date

import pytest
from openpyxl import Workbook

from repo.domain.errors import Invalid, TooLarge
from repo.formats.reading import registry
from tests.support.imports import read, run, source, zipped

TITLE = "Mutu “Air” Café"
SAMPLES = {
    "csv": f'judul,penulis,tahun\n{TITLE},"Contoh, Dewi",2024\n',
    "dspace": f"id,dc.title[id],dc.contributor.author,dc.date.issued\n"
    f'1,{TITLE},"Contoh, Dewi",2024\n',
    "slims": f'"{TITLE}","Text","","","","2024",'
    '"","","","","","","","","","<Contoh, Dewi>","",""\n',
    "jsonl": f'{{"title": "{TITLE}", "creators": ["Contoh, Dewi"], "date": 2024.0, "doi": NaN}}\n',
    "eprints_json": f'[\n{{"eprintid": 1, "title": "{TITLE}", "date": 2024,\n'
    '"creators": [{"name": {"family": "Contoh", "given": "Dewi"}}],\n'
    '"documents": [{"main": "a.pdf", "security": "public", "date_embargo": "2030-01"}]}\n]\n',
    "eprints_xml": f"<?xml version='1.0' encoding='utf-8'?>\n<eprints><eprint>"
    f"<title>{TITLE}</title>"
    "<creators><item><name><family>Contoh</family><given>Dewi</given></name></item></creators>\n"
    "<date>2024</date></eprint></eprints>\n",
    "saf": f"<dublin_core><dcvalue element='title'>{TITLE}</dcvalue>\n"
    "<dcvalue element='creator'>Contoh, Dewi</dcvalue>"
    "<dcvalue element='date' qualifier='accessioned'>2025-01-01</dcvalue>"
    "<dcvalue element='date' qualifier='issued'>2024</dcvalue></dublin_core>\n",
    "bibtex": "% catatan\n@string{y = 2024}\n@article{k,\n title = {Mutu ``Air'' {Caf\\'e}},\n"
    ' % lama\n author = "Contoh, Dewi",\n year = y\n}\n',
    "ris": f"TY  - JOUR\nTI  - {TITLE}\nAU  - Contoh, Dewi\nPY  - 2024///\nER  - \n",
}


def core(row):
    return row.metadata.title, [agent.name for agent in row.metadata.creators], row.metadata.date


def workbook(rows):
    book, target = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(target)
    return target.getvalue()


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_way_of_saving_gives_the_same_record(kind):
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        for end in ("\n", "\r\n", "\r", "\n\n"):
            data = SAMPLES[kind].replace("\n", end).encode(encoding)
            for saved in (data, zipped({"folder/daftar.txt": data, "__MACOSX/._daftar.txt": "x"})):
                assert [core(row) for row in read(saved)] == [(TITLE, ["Contoh, Dewi"], "2024")]


@pytest.mark.parametrize(
    "sheet",
    [
        "\ufeffjudul;penulis;tahun\r\nAir;Sukarno;2024\r\n",
        "sep=;\nJudul;Penulis;Tahun\nAir;Sukarno;2024\n",
        "DAFTAR,,,\n,,,\nNo,Judul Skripsi,Nama Mahasiswa,Tahun Lulus\n,,,\n1,Air,Sukarno,2024",
        "TITLE\tAuthor(s)\tYear\n Air \tSukarno\t2024.0\nTITLE\tAuthor(s)\tYear\n",
        "DC.TITLE,DC.CREATOR,DC.DATE.ISSUED\nAir,Sukarno,2024\n",
        workbook(
            [["Daftar"], [], [None, "Judul", "Penulis", "Tahun"], [None, "Air", "Sukarno", 2024]]
        ),
    ],
    ids=range(6),
)
def test_sheets_as_people_save_them(sheet):
    assert [core(row) for row in read(sheet)] == [("Air", ["Sukarno"], "2024")]


@pytest.mark.parametrize(
    ("written", "dates", "warned"),
    [
        (["17 Agustus 2024", "Mei 2020"], ["2024-08-17", "2020-05"], False),
        (["01/02/2024", "25/02/2024"], ["2024-02-01", "2024-02-25"], False),
        (["01/02/2024", "02/25/2024"], ["2024-01-02", "2024-02-25"], False),
        (["01/02/2024"], ["2024"], True),
        (
            ["45368", "2.024", "2017-09-31", "UII PRESS"],
            ["2024-03-17", "2024", "2017-09", ""],
            True,
        ),
        ([date(2024, 3, 17)], ["2024-03-17"], False),
    ],
)
def test_dates_are_certain_or_come_with_a_warning(written, dates, warned):
    rows = read(workbook([["judul", "tanggal"], *(["x", each] for each in written)]))
    assert [row.metadata.date for row in rows] == dates
    assert {bool(row.warnings) for row in rows} == {warned}


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Dewi Contoh, Budi Uji, Sukarno", ["Dewi Contoh", "Budi Uji", "Sukarno"]),
        ("Dr. Dewi Contoh, S.T., M.T., Budi Uji, M.Kom", ["Dewi Contoh", "Budi Uji"]),
        ("Contoh, Dewi; Uji, B.", ["Contoh, Dewi", "Uji, B."]),
        ("Dewi Contoh dan Budi Uji", ["Dewi Contoh", "Budi Uji"]),
        ("1. Dewi Contoh\n2. Budi Uji", ["Dewi Contoh", "Budi Uji"]),
    ],
)
def test_names_in_one_cell(cell, names):
    assert core(read(f'judul,penulis\nx,"{cell}"\n')[0])[1] == names


def test_slims_with_its_own_header_and_escapes():
    header = "title,gmd_name,edition,isbn_issn,publisher_name,publish_year,collation,series_title,"
    header += "call_number,language_name,place_name,classification,notes,image,sor,authors,topics\n"
    line = SAMPLES["slims"].replace(TITLE, r"Kata \"Air\", Jum\'at")
    line = line.replace('"","","","<', r'"Satu\r\n\r\nDua","","","<')
    (row,) = read(header + line)
    assert (row.metadata.title, row.metadata.abstract) == ('Kata "Air", Jum\'at', "Satu\n\nDua")


def test_an_nidn_gets_its_zeros_back():
    (row,) = read(workbook([["judul", "penulis", "nidn"], ["x", "Sukarno", 1018001]]))
    assert (row.metadata.creators[0].nidn, len(row.warnings)) == ("0001018001", 1)


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ('judul,tahun\nA,2020\n"B,2021\nC,2022\n', [3]),
        ("judul,tahun\nA,2020\nB, dan lain,2021\nC,2022\nJumlah,3\n", [3, 5]),
        ("@book{a, title={A}}\n@book{b, title={B}\n@book{c, title={C}}\n", [2]),
        ("<eprints><eprint><title>A</title></eprint>\n<eprint><title>C</title></eprint><epr", [3]),
    ],
)
def test_a_broken_row_costs_only_itself(text, numbers):
    rows = read(text)
    assert [row.metadata.title for row in rows if not row.error] == ["A", "C"]
    assert [row.number for row in rows if row.error] == numbers


def test_a_guessed_encoding_is_said_and_can_be_named():
    data = "judul\nتفسير\n".encode("cp1256")
    assert read(data, encoding="cp1256")[0].metadata.title == "تفسير"
    guessed = source(data)
    with registry.open_source(guessed) as opened:
        list(opened.rows())
    assert "Windows-1252" in str(guessed.findings.notes[0])


def _link():
    target, info = io.BytesIO(), zipfile.ZipInfo("a.pdf")
    info.external_attr = 0o120777 << 16
    with zipfile.ZipFile(target, "w") as archive:
        archive.writestr(info, "../elsewhere")
    return target.getvalue()


ENTITIES = '<!DOCTYPE eprints [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><eprints>&b;</eprints>'


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        *(
            (zipped({path: "x"}), "outside")
            for path in ("../a", "a/../../b", "/a", "..\\a", "C:/a")
        ),
        (_link(), "outside"),
        (ENTITIES, "entities"),
        (ENTITIES.encode("utf-16"), "entities"),
        (f"<!--{' ' * 70_000}-->{ENTITIES}", "format|well formed|No column"),
        (zipped({"xl/workbook.xml": ENTITIES}), "entities"),
        (zipped({"d.csv": SAMPLES["csv"]})[:-30], "damaged"),
        (zipped({"a.pdf": "x"}), "no list"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "damaged"),
        (b"%PDF-1.7", "not in a format"),
        ("<html><body>Login</body></html>", "not in a format"),
        ("// daftar\n" + SAMPLES["eprints_json"], "not valid JSON"),
        ("[" * 100_000 + "{", "JSON|No column"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_refusals_name_their_cause(data, cause):
    with pytest.raises(Invalid, match=cause):
        read(data)


def test_a_zip_bomb_is_refused_unopened(monkeypatch):
    bomb = zipped({"d.csv": bytes(60_000_000)})
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(TooLarge, match="unpacks to more than"):
        read(bomb)


def test_a_zip_unpacks_to_no_more_than_it_states():
    data = bytearray(zipped({"d.csv": "judul\n" + "a\n" * 500_000}))
    size = data.rindex(b"PK\x01\x02") + 24
    data[size : size + 4] = (100).to_bytes(4, "little")
    with pytest.raises(Invalid, match="damaged"):
        read(bytes(data))


PIECES = [
    *(b'"', b"{", b"}", b"[", b"]", b"<", b">", b"\\", b",", b";", b"\n", b"\0", b"\xff", b"||"),
    *(b"null", b"[]", b"{}", b"1e999", b"\\ud800", b"&#0;", b"9" * 5000, "²".encode(), b"%(x)s"),
]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 0, 1, 5, 30])] = chance.choice([*PIECES, b""])
    return bytes(data)


def fuzz(repo, data, rounds):
    """How many mutations were read; the others have to be refused with a reason."""
    chance, taken = random.Random(7), 0
    for _ in range(rounds):
        try:
            lines = run(repo, data(chance), approve=True)
        except Invalid as refusal:
            assert str(refusal).encode()
        else:
            assert all(str(each).encode() for line in lines for each in line.messages)
            taken += 1
    return taken


@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_text_is_read_or_refused(repo, kind):
    assert fuzz(repo, lambda chance: mutated(SAMPLES[kind].encode(), chance), 100) > 0


def test_damaged_zips_are_read_or_refused(repo):
    book = zipfile.ZipFile(io.BytesIO(workbook([["judul", "tanggal"], ["x", date(2024, 1, 2)]])))
    parts = {name: book.read(name) for name in book.namelist()}
    package = zipped({"d.csv": "judul,berkas\nx,a.txt\n", "a.txt": "isi"})

    def damaged(chance):
        name = chance.choice(list(parts))
        inside = zipped(parts | {name: mutated(parts[name], chance)})
        return chance.choice([inside, mutated(package, chance), mutated(zipped(parts), chance)])

    assert fuzz(repo, damaged, 150) > 0
