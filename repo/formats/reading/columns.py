"""Maps column headings (Indonesian, English or DSpace field names) to import fields."""

import re
from contextlib import suppress
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.languages import LANGUAGES, parse_language
from repo.domain.messages import N_
from repo.domain.text import fold
from repo.domain.works.metadata import FIELD_LABELS
from repo.formats.reading.dspace_fields import dspace_field as dspace_field

FIELDS = {
    **FIELD_LABELS,
    "contributors": N_("Other contributors"),
    "subtitle": N_("Subtitle"),
    "spare_title": N_("Title, if there is no other"),
    "level": N_("Level of the degree"),
    "year": N_("Year"),
    "month": N_("Month"),
    "numbering": N_("Journal, volume, issue and pages together"),
    "article_number": N_("Article number"),
    "given_name": N_("Author's given name"),
    "family_name": N_("Author's family name"),
    "other_date": N_("Date, if there is no other"),
    "identifier": N_("DOI or another identifier"),
    "container": N_("Journal, book or proceedings"),
    "first_page": N_("First page"),
    "last_page": N_("Last page"),
    "supervisors": N_("Thesis supervisors"),
    "examiners": N_("Examiners"),
    "editors": N_("Editors"),
    "translators": N_("Translators"),
    "sponsors": N_("Sponsors"),
    "affiliation": N_("Authors' affiliations"),
    "contact": N_("Authors' e-mail addresses"),
    "orcid": N_("Authors' ORCID iDs"),
    "nidn": N_("Authors' NIDN"),
    "nim": N_("Authors' student numbers"),
    "supervisor_nidn": N_("Supervisors' NIDN"),
    "files": N_("Files in the zip"),
    "access": N_("Access to the files"),
    "embargo": N_("End of the embargo"),
    "local_id": N_("Your own unique key"),
    "key": N_("Record number"),
    "record_version": N_("Version of the record"),
    "handle": N_("DSpace handle"),
    "status": N_("Status"),
}
"""Every field that a column can be mapped to, with its label."""

_SPELLINGS = {
    "title": "judul, titles, document title, article title, paper title, nama karya, "
    "title primary, primary title, item title, thesis title, nama artikel, nama buku",
    "subtitle": "subjudul, sub judul, anak judul",
    "other_titles": "judul lain, judul alternatif, alternative title, translated title, "
    "original title, judul asli, judul terjemahan",
    "abstract": "abstrak, abstraksi, abstract note, intisari, ringkasan, summary, deskripsi, "
    "description, sinopsis",
    "creators": "author, creator, author names, author name, penulis, pengarang, peneliti, "
    "pencipta, penyusun, nama, name, mahasiswa, ketua, ketua peneliti, anggota, anggota peneliti, "
    "co author, co authors, penulis utama, penulis pertama, penulis tambahan, dosen, "
    "nama nim, nama npm, nim nama, npm nama, nama dan nim, nama mahasiswa nim, mhs, student, "
    "student name, lecturer, dtps, dosen tetap, tim penulis, tim peneliti, penulis anggota, "
    "penulis lain, penulis lainnya, penulis pendamping, first author, other authors, member, "
    "ketua tim, anggota tim, pelaksana, pengusul, inventor, penemu, authors primary, "
    "author full names, nama nidn, nama dosen nidn, anggota dosen, anggota mahasiswa",
    "given_name": "nama depan, first name, given name",
    "family_name": "nama belakang, last name, family name, surname",
    "contributors": "contributor, kontributor",
    "supervisors": "supervisor, advisor, advisors, adviser, pembimbing, dosen pembimbing, dospem, "
    "promotor, dosbing, dosbim, pemb, pbb, ko promotor, kopromotor, co promotor, co supervisor, "
    "co advisor, tim pembimbing, komisi pembimbing, dosenpembimbing",
    "examiners": "examiner, penguji, dosen penguji, tim penguji, dewan penguji, committee member",
    "editors": "editor, penyunting, book editors",
    "translators": "translator, penerjemah",
    "sponsors": "sponsor",
    "keywords": "keyword, key words, kata kunci, katakunci, subject, subjects, subjek, subyek, "
    "topik, topics, author keywords, index keywords, manual tags, automatic tags",
    "tags": "tag, label, tagar, kategori, category, bidang",
    "type": "jenis, tipe, item type, document type, publication type, jenis dokumen, "
    "tipe dokumen, doctype, reference type, jenis luaran, bentuk, jenis jalur, jenis koleksi, "
    "media publikasi",
    "level": "jenjang, strata, jenjang pendidikan, jenjang studi, degree level",
    "year": "tahun, thn, th, publication year, year of publication, tahun terbit, tahun lulus, "
    "tahun penerbitan, publish year, pub year, tahun pelaksanaan, tahun kelulusan, year published",
    "month": "bulan, bulan terbit, bln",
    "date": "tanggal, tgl, tanggal terbit, tgl terbit, publication date, date published, "
    "published, date issued, issued, issue date, cover date, date of publication, bulan tahun, "
    "bulan dan tahun, waktu terbit, waktu",
    "other_date": "tanggal sidang, tanggal lulus, tanggal ujian, tanggal yudisium, "
    "tanggal wisuda, tanggal pelaksanaan, waktu pelaksanaan, tahun akademik, tahun ajaran, "
    "tahun sidang, tahun wisuda, tahun ujian, academic year, tahun anggaran",
    "language": "bahasa, language of original document, article language",
    "unit": "unit kerja, fakultas prodi, fakultas, faculty, jurusan, "
    "departemen, department, division, kode prodi",
    "programme": "prodi, program studi, program, study program, progdi, programstudi",
    "url": "tautan, pranala, laman, uri, alamat web, website, article url, link artikel, "
    "url link, link url, alamat url, link repository, link repositori, url repository, "
    "link jurnal, url jurnal, tautan jurnal, link dokumen, url dokumen, link doi, doi link, "
    "doi url, url doi, tautan eksternal",
    "file_urls": "file url, pdf url, url pdf, link pdf, link file, tautan berkas, full text url, "
    "pdf link, url file, link download, link unduh, link full text",
    "journal": "jurnal, journal name, journal title, judul jurnal, periodical full",
    "container": "publication, publication title, source title, publikasi, venue, "
    "publication name, jurnal prosiding, jurnal seminar, jurnal konferensi, jurnal penerbit, "
    "jurnal atau prosiding, journal conference, journal book, tempat publikasi, "
    "dipublikasikan pada, dipublikasikan di, diterbitkan di, published in",
    "volume": "vol, jilid",
    "issue": "number, nomor, no jurnal, nomor terbitan, no terbitan, terbitan, issue number, isu",
    "pages": "page, halaman, hal, hlm, page range, pagination, nomor halaman, pp",
    "first_page": "page start, start page, halaman awal, starting page",
    "last_page": "page end, end page, halaman akhir, ending page",
    "article_number": "art no, nomor artikel",
    "issn": "p issn, pissn, issn cetak, isbn issn, issn isbn, issns, p issn e issn, print issn",
    "eissn": "e issn, issn online, issn daring, issn elektronik",
    "isbn": "isbns",
    "conference": "konferensi, seminar, conference name, meeting name, event, conference title, "
    "forum, forum ilmiah, pertemuan ilmiah, seminar konferensi",
    "book_title": "booktitle, prosiding, proceedings, buku induk, judul prosiding",
    "edition": "edisi, cetakan",
    "publisher": "penerbit, book publisher, publisher name",
    "place": "tempat, kota, tempat terbit, kota terbit, city, place of publication, "
    "conference location",
    "institution": "institusi, universitas, university, perguruan tinggi, school",
    "degree": "gelar, degree name",
    "report_number": "nomor laporan",
    "license": "lisensi, license uri",
    "rights": "hak cipta, copyright",
    "funding": "pendanaan, sumber dana, funder, sumber pembiayaan, sumber pendanaan, "
    "funding details, funding information",
    "coverage": "cakupan",
    "source": "sumber",
    "identifiers": "no panggil, call number, eid, nomor panggil",
    "references": "referensi, daftar pustaka, rujukan, cited references",
    "notes": "note, catatan",
    "affiliation": "affiliations, afiliasi",
    "contact": "email, e mail, surel",
    "orcid": "orcid id",
    "nim": "npm, nrp, nomor induk mahasiswa, student id, student number, nim npm, npm nim, "
    "no induk, nomor induk, nomor pokok, stambuk, no bp, nobp, no mahasiswa, nomor mahasiswa",
    "nidn": "nidk, nuptk, nidn nidk, nidn nuptk",
    "files": "file, berkas, filename, file name, pdf, file pdf, lampiran, file attachments",
    "access": "akses, hak akses, access level, tingkat akses",
    "embargo": "embargo until, embargo end, embargo sampai, embargo hingga, akhir embargo",
    "local_id": "localid, id lokal, kode unik",
    "key": "id, kode, record id",
}
_HEADINGS = {
    fold(spelling): field
    for field, label in FIELDS.items()
    for spelling in [field, label, *_SPELLINGS.get(field, "").split(",")]
    if spelling and spelling != "level"
}
PEOPLE = frozenset(
    ["creators", "contributors", "supervisors", "examiners", "editors", "translators", "sponsors"]
)
# "Judul Skripsi", "Nama Pembimbing II" and "Author(s)" mean what their main word means.
_PADDING = re.compile(
    r"^(?:nama(?: lengkap(?= ))?|data|identitas|daftar) (?=\w)|^(?:no|nomor) (?=is[sb]n)"
    r"|^(?:ketua|sekretaris|anggota) (?=(?:dosen |tim |dewan |komisi )?pe[mn][bg][iu])"
    r"| (?:(?:ke )?\d+|i{1,3}|iv|s|skripsi|tesis|thesis|disertasi|tugas akhir|ta|artikel|buku"
    r"|karya|ilmiah|tulis|kti|penelitian|publikasi|makalah|lengkap|penulis|mahasiswa|mhs|pkm|ppm"
    r"|pengabdian|kegiatan|paper|utama|pendamping|pertama|kedua|ketiga|satu|dua|anggota|atau|dan"
    r"|yang disitasi|dtps|materi|teknis|akhir)$|(?<=[a-z])\d+$"
)
_ASIDE = re.compile(r"\([^)]*\)?")
_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_SPACED = re.compile(r"\b(?:[A-Z][ .]){2,}[A-Z]\b")
_SHORTENED = {"tgl": "tanggal", "thn": "tahun", "nm": "nama"}
_LANGUAGE = re.compile(
    r"(judul|title|abstrak|abstract)(?: skripsi| tesis| disertasi| tugas akhir| ta)?"
    r"(?: dalam| dlm| in)?(?: bhs| b)? (.+)"
)
_DETAIL = re.compile(r"(nim|npm|nrp|nidn|nidk|nuptk|e ?mail|surel|afiliasi|affiliation|orcid) (.+)")
_VENUES = frozenset(["journal", "container", "conference", "book_title", "publisher"])
_JOURNAL_WORDS = frozenset(["jurnal", "journal", "prosiding", "seminar"])
_NUMBERING_WORDS = frozenset(
    [
        *("vol", "volume", "no", "nomor", "number", "issue", "edisi"),
        *("tahun", "year", "bulan", "hal", "halaman", "hlm", "pages"),
    ]
)
_LINKING_WORDS = frozenset(["nama", "dan", "and", "terbit"])
_SOME_TITLE = re.compile(r"judul (?!.*\b(?:kerja ?sama|tabel|kuliah|sk|seri|singkat|lama)\b)")
_SOME_ROLE = re.compile(
    r"(?:nama )?(?:dosen |tim |dewan |komisi )?(pembimbing|penguji) "
    r"(?!.*\b(?:akademik|lapangan|kp|pkl|nip|hp|ttd)\b)"
    r"(?:\d|i+\b|utama|pendamping|ahli|luar|internal|eksternal|ketua|sekretaris)"
)
_DSPACE_NAME = re.compile(r"([a-z]+)\.([a-z_]+(?:\.[\w-]+)?)(?:\[([\w*-]*)\])?", re.IGNORECASE)


@lru_cache(maxsize=4096)
def meaning(heading: str) -> tuple[str, str]:
    """Return a column's field and language. The field is empty if the heading is unknown."""
    if found := _DSPACE_NAME.fullmatch(heading):
        field = dspace_field(found[2])
        if field or found[1].lower() in ("dc", "dcterms"):
            return field, language_of(found[3] or "")
    words = words_of(heading)
    named = _LANGUAGE.fullmatch(words)
    # The TA of "Judul TA" is "tugas akhir", not the language code for Tamil.
    if named and language_of(named[2]) in LANGUAGES:
        return _HEADINGS[named[1]], language_of(named[2])
    field = (
        _field(fold(heading[:100])) or _field(words) or _field(words_of(_ASIDE.sub(" ", heading)))
    )
    return field or _of_alternatives(heading) or _described(words), ""


def words_of(heading: str) -> str:
    spaced = _SPACED.sub(lambda found: found[0][::2], heading[:200])
    words = fold(_CAMEL.sub(" ", spaced)).split()
    return " ".join(_SHORTENED.get(word, word) for word in words)


def owner_of(heading: str) -> str:
    """Return the person part of a heading: "pembimbing 2" for "NIDN Pembimbing 2"."""
    found = _DETAIL.fullmatch(words_of(heading))
    return found[2] if found and _field(found[2]) in PEOPLE else ""


def _field(words: str) -> str:
    for _ in range(6):
        if words in _HEADINGS:
            return _HEADINGS[words]
        words, changes = _PADDING.subn("", words, count=1)
        if not changes:
            break
    return ""


def _of_alternatives(heading: str) -> str:
    """Return the field for alternatives such as `Judul/Title` or `Jurnal/Seminar`.

    `Vol/No` does not count: it names two fields.
    """
    fields = [_field(words_of(part)) for part in heading[:200].split("/")]
    named = set(fields) - {""}
    if len(fields) < 2 or not fields[0] or _described(words_of(heading)) == "numbering":
        return ""
    if named <= _VENUES and fields[0] != "publisher":
        return "container"
    return "programme" if named == {"programme", "unit"} else fields[0] if len(named) == 1 else ""


def _described(words: str) -> str:
    """Return the field for a free-form heading that is not among the known spellings."""
    if owner := owner_of(words):
        detail = _HEADINGS[words.removesuffix(owner).strip()]
        return "supervisor_nidn" if (detail, _field(owner)) == ("nidn", "supervisors") else detail
    if found := _SOME_ROLE.match(words):
        return _HEADINGS[found[1]]
    named = set(words.split()) - _LINKING_WORDS
    numbers = named & _NUMBERING_WORDS
    if named <= _NUMBERING_WORDS | _JOURNAL_WORDS and numbers & {"vol", "volume", "edisi"}:
        return "numbering"
    if len(numbers) == 1 and words.endswith(" jurnal") and len(named) == 2:
        return _field(numbers.pop())
    return "spare_title" if _SOME_TITLE.match(words) and len(words) < 80 else ""


def is_dspace(headings: list[str]) -> bool:
    return any(heading.lower().startswith(("dc.", "dcterms.")) for heading in headings)


def score(cells: list[str]) -> int:
    return sum(bool(meaning(cell)[0]) for cell in cells if 0 < len(cell) <= 150)


def language_of(written: str) -> str:
    with suppress(Invalid):
        return parse_language(written)
    return ""
