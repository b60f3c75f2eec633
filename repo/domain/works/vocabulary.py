"""Controlled vocabularies: types of work, contributor roles and manuscript versions."""

from msgspec import Struct

from repo.domain.errors import Invalid
from repo.domain.messages import N_, message
from repo.domain.text import fold


class WorkType(Struct, frozen=True):
    label: str
    eu_repo: str
    """The info:eu-repo term that aggregators know it by."""
    details: tuple[str, ...]
    """The metadata fields that the form shows only for this type."""
    spellings: str = ""


_THESIS = ("institution", "programme", "degree")
_VOLUME = ("publisher", "place", "edition", "isbn")
_STANDING = ("venue_scope", "sinta_rank", "quartile")
_MEETING = ("conference", "place", "venue_scope")

TYPES = {
    "article": WorkType(
        N_("Journal article"),
        "article",
        ("journal", "volume", "issue", "pages", "issn", "eissn", "publisher", *_STANDING),
        "artikel, artikel jurnal, jurnal, journal, peer reviewed article, artikel peer review",
    ),
    "conference_paper": WorkType(
        N_("Conference paper"),
        "conferenceObject",
        (*_MEETING, "book_title", "volume", "pages", "issn", "isbn", "publisher", "quartile"),
        "conference, conference item, conferenceobject, inproceedings, proceedings, proceeding, "
        "prosiding, makalah konferensi, makalah seminar, conference or workshop item",
    ),
    "report": WorkType(
        N_("Research report"),
        "report",
        ("institution", "report_number"),
        "laporan, laporan penelitian, monograph, technical report, techreport, working paper",
    ),
    "book": WorkType(N_("Book"), "book", _VOLUME, "buku, monograf"),
    "chapter": WorkType(
        N_("Book chapter"),
        "bookPart",
        ("book_title", "pages", *_VOLUME),
        "bab buku, book section, booksection, bookpart, book part, incollection, inbook",
    ),
    "bachelor_thesis": WorkType(
        N_("Bachelor's thesis"),
        "bachelorThesis",
        _THESIS,
        "skripsi, tugas akhir, bachelorthesis, bachelors thesis, undergraduate thesis, s1",
    ),
    "master_thesis": WorkType(
        N_("Master's thesis"),
        "masterThesis",
        _THESIS,
        "tesis, masterthesis, mastersthesis, masters thesis, s2",
    ),
    "doctoral_thesis": WorkType(
        N_("Doctoral thesis"),
        "doctoralThesis",
        _THESIS,
        "disertasi, dissertation, doctoralthesis, phdthesis, phd thesis, s3",
    ),
    "teaching_material": WorkType(
        N_("Teaching material"),
        "lecture",
        ("institution", "programme"),
        "bahan ajar, modul, diktat, lecture, teaching resource, learning object",
    ),
    "image": WorkType(N_("Image"), "other", ("publisher",), "gambar, foto, stillimage"),
    "audio": WorkType(N_("Audio"), "other", ("publisher",), "sound, rekaman suara"),
    "video": WorkType(N_("Video"), "other", ("publisher",), "movingimage, film"),
    "other": WorkType(
        N_("Other"), "other", ("publisher", "venue_scope"), "lainnya, lain lain, misc"
    ),
}
THESES = frozenset(["bachelor_thesis", "master_thesis", "doctoral_thesis"])

CONTRIBUTOR_ROLES = {
    "supervisor": N_("Thesis supervisor"),
    "examiner": N_("Examiner"),
    "editor": N_("Editor"),
    "translator": N_("Translator"),
    "sponsor": N_("Sponsor"),
    "other": N_("Contributor"),
}

VERSIONS = {
    "publishedVersion": N_("Published version"),
    "acceptedVersion": N_("Accepted manuscript"),
    "submittedVersion": N_("Preprint"),
}

_TYPE_SPELLINGS = {
    fold(spelling): key
    for key, kind in TYPES.items()
    for spelling in [key, kind.label, *kind.spellings.split(",")]
}


def parse_type(written: str) -> str:
    if written in TYPES:
        return written
    key = _TYPE_SPELLINGS.get(fold(written.removeprefix("info:eu-repo/semantics/")))
    if key is None:
        raise Invalid(
            message(
                "“%(value)s” is not a type of work. Use one of: %(known)s.",
                value=written,
                known=", ".join(TYPES),
            )
        )
    return key


def work_type(key: str) -> WorkType:
    """The type's description; a record imported without a type counts as `other`."""
    return TYPES.get(key, TYPES["other"])
