"""What a column's heading means, in Indonesian, in English, or as DSpace names its fields."""

import re
from contextlib import suppress
from functools import lru_cache

from repo.domain.errors import Invalid
from repo.domain.languages import LANGUAGES, parse_language
from repo.domain.messages import N_
from repo.domain.metadata import FIELD_LABELS
from repo.domain.text import fold

FIELDS = {
    **FIELD_LABELS,
    "contributors": N_("Other contributors"),
    "subtitle": N_("Subtitle"),
    "year": N_("Year"),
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
    "handle": N_("DSpace handle"),
    "status": N_("Status"),
}
"""Every field that a column can be given to."""

_SPELLINGS = {
    "title": "judul, titles, document title, article title, paper title, nama karya",
    "subtitle": "subjudul, sub judul, anak judul",
    "other_titles": "judul lain, judul alternatif, alternative title, translated title",
    "abstract": "abstrak, abstraksi, abstract note, intisari, ringkasan, summary, deskripsi, "
    "description, sinopsis",
    "creators": "author, creator, author names, author name, penulis, pengarang, peneliti, "
    "pencipta, penyusun, nama, name, mahasiswa, ketua, ketua peneliti, anggota, anggota peneliti, "
    "co author, co authors, penulis utama, penulis pertama, penulis tambahan, dosen, "
    "nama nim, nama npm, nim nama, npm nama, nama dan nim, nama mahasiswa nim",
    "contributors": "contributor, kontributor",
    "supervisors": "supervisor, advisor, advisors, adviser, pembimbing, dosen pembimbing, dospem, "
    "promotor, pembimbing utama, pembimbing pendamping",
    "examiners": "examiner, penguji, dosen penguji",
    "editors": "editor, penyunting",
    "translators": "translator, penerjemah",
    "sponsors": "sponsor",
    "keywords": "keyword, key words, kata kunci, katakunci, subject, subjects, subjek, subyek, "
    "topik, topics, author keywords, index keywords, manual tags, automatic tags",
    "tags": "tag, label, tagar, kategori, category, bidang",
    "type": "jenis, tipe, item type, document type, publication type, jenis dokumen, "
    "tipe dokumen, jenjang",
    "year": "tahun, thn, publication year, year of publication, tahun terbit, tahun lulus, "
    "tahun penerbitan, publish year, pub year",
    "date": "tanggal, tgl, tanggal terbit, tgl terbit, publication date, date published, "
    "published, date issued, issued, issue date",
    "other_date": "tanggal sidang, tgl sidang, tanggal lulus, tgl lulus, tanggal ujian",
    "language": "bahasa, language of original document",
    "unit": "unit kerja, fakultas, faculty, jurusan, departemen, department, division, kode prodi",
    "programme": "prodi, program studi, program, study program",
    "url": "tautan, pranala, laman, uri, alamat web, website, article url, link artikel",
    "file_urls": "file url, pdf url, url pdf, link pdf, link file, tautan berkas, full text url",
    "journal": "jurnal, journal name, journal title, judul jurnal",
    "container": "publication, publication title, source title, publikasi, venue",
    "volume": "vol, jilid",
    "issue": "number, nomor, no jurnal, nomor terbitan, no terbitan, terbitan",
    "pages": "page, halaman, hal, hlm, page range",
    "first_page": "page start, start page, halaman awal",
    "last_page": "page end, end page, halaman akhir",
    "issn": "p issn, pissn, issn cetak, isbn issn, issn isbn",
    "eissn": "e issn, issn online, issn daring",
    "conference": "konferensi, seminar, conference name, meeting name, event",
    "book_title": "booktitle, prosiding, proceedings, buku induk",
    "edition": "edisi, cetakan",
    "publisher": "penerbit",
    "place": "tempat, kota, tempat terbit, kota terbit, city",
    "institution": "institusi, universitas, university, perguruan tinggi, school",
    "degree": "gelar",
    "report_number": "nomor laporan",
    "license": "lisensi",
    "rights": "hak cipta, copyright",
    "funding": "pendanaan, sumber dana, funder",
    "coverage": "cakupan",
    "source": "sumber",
    "identifiers": "no panggil, call number, eid",
    "references": "referensi, daftar pustaka, rujukan",
    "notes": "note, catatan",
    "affiliation": "affiliations, afiliasi",
    "contact": "email, e mail, surel",
    "nim": "npm, nrp, nomor induk mahasiswa, student id, student number",
    "nidn": "nidk, nuptk",
    "supervisor_nidn": "nidn pembimbing, nidn dosen pembimbing",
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
    if spelling
}
# "Judul Skripsi", "Nama Pembimbing II" and "Author(s)" mean what their main word means.
_PADDING = re.compile(
    r"^nama (?=\w)| (?:\d+|i{1,3}|s|skripsi|tesis|disertasi|tugas akhir|ta|artikel|buku|karya"
    r"(?: ilmiah)?|penelitian|publikasi|makalah|lengkap|penulis|mahasiswa)$|(?<=[a-z])\d+$"
)
_ASIDE = re.compile(r"\([^)]*\)?")
_LANGUAGE = re.compile(r"(judul|title|abstrak|abstract)(?: dalam| in)? (.+)")

_DSPACE_NAME = re.compile(r"([a-z]+)\.([a-z_]+(?:\.[\w-]+)?)(?:\[([\w*-]*)\])?", re.IGNORECASE)
# An element with its qualifier, or else the element alone. The empty ones are DSpace's own notes.
_DSPACE = {
    "title": "title",
    "other_titles": "title.alternative alternative title.translated",
    "creators": "creator contributor.author",
    "contributors": "contributor",
    "supervisors": "contributor.advisor contributor.supervisor",
    "examiners": "contributor.committeemember contributor.examiner",
    "editors": "contributor.editor",
    "translators": "contributor.translator",
    "unit": "contributor.department degree.department department",
    "date": "date.issued issued",
    "other_date": "date. date.created date.copyright date.submitted created",
    "abstract": "description.abstract abstract",
    "notes": "description",
    "funding": "description.sponsorship",
    "keywords": "subject",
    "identifiers": "subject.ddc subject.lcc",
    "type": "type degree.level",
    "language": "language",
    "publisher": "publisher",
    "identifier": "identifier",
    "handle": "identifier.uri",
    "doi": "identifier.doi",
    "issn": "identifier.issn identifier.isbn",
    "eissn": "identifier.eissn",
    "nim": "identifier.nim",
    "supervisor_nidn": "identifier.nidn",
    "url": "identifier.url",
    "journal": "identifier.journal source.journaltitle relation.journal citation.title",
    "volume": "source.volume citation.volume",
    "issue": "source.issue citation.issue",
    "first_page": "source.beginpage citation.spage citation.startpage",
    "last_page": "source.endpage citation.epage citation.endpage",
    "source": "source identifier.citation bibliographiccitation",
    "relations": "relation",
    "references": "relation.references",
    "coverage": "coverage",
    "format": "format",
    "rights": "rights",
    "license": "rights.uri rights.license license",
    "access": "rights.accessrights rights.access accessrights",
    "embargo": "embargo date.embargo date.embargoed date.embargountil description.embargo",
    "manuscript": "eprint.version type.version description.version",
    "degree": "degree.name",
    "programme": "degree.discipline",
    "institution": "degree.grantor",
    "": "description.provenance format.mimetype identifier.email contributor.email creator.email",
}
_DSPACE_FIELDS = {name: field for field, names in _DSPACE.items() for name in names.split()}


@lru_cache(maxsize=4096)
def meaning(heading: str) -> tuple[str, str]:
    """The field and the language of a column; the field is empty if the heading is unknown."""
    if found := _DSPACE_NAME.fullmatch(heading):
        field = dspace_field(found[2])
        if field or found[1].lower() in ("dc", "dcterms"):
            return field, language_of(found[3] or "")
    words = fold(heading[:100])
    if (named := _LANGUAGE.fullmatch(words)) and language_of(named[2]) in LANGUAGES:
        return _HEADINGS[named[1]], language_of(named[2])
    for candidate in (words, fold(_ASIDE.sub(" ", heading[:100]))):
        for _ in range(3):
            if candidate in _HEADINGS:
                return _HEADINGS[candidate], ""
            candidate = _PADDING.sub("", candidate, count=1)
    return "", ""


def dspace_field(name: str) -> str:
    element, _, qualifier = name.lower().removesuffix(".none").partition(".")
    return _DSPACE_FIELDS.get(f"{element}.{qualifier}", _DSPACE_FIELDS.get(element, ""))


def is_dspace(headings: list[str]) -> bool:
    return any(heading.lower().startswith(("dc.", "dcterms.")) for heading in headings)


def score(cells: list[str]) -> int:
    return sum(bool(meaning(cell)[0]) for cell in cells if len(cell) <= 100)


def language_of(written: str) -> str:
    with suppress(Invalid):
        return parse_language(written)
    return ""
