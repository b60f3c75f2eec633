"""Maps a person's role in a library catalogue (a MARC relator code or term) to an import field."""

from collections.abc import Iterable

from repo.domain.text import fold
from repo.formats.reading.tagged import by_tag

_FIELDS = by_tag(
    {
        "creators": "aut cre dis author creator dissertant pengarang penulis primary main co "
        "additional verfasser verfasserin",
        "supervisors": "ths dgs advisor adviser supervisor pembimbing promotor",
        "examiners": "opn dgc committee opponent examiner penguji",
        "editors": "edt edc ed eds editor penyunting herausgeber",
        "translators": "trl tr translator penerjemah",
        "sponsors": "spn fnd sponsor funder",
        "institution": "dgg grantor granting",
        "publisher": "pbl publisher",
    }
)


def field_of(roles: Iterable[str]) -> str:
    """Return the field for these roles: creators if there is none, contributors if unknown."""
    words = [word for role in roles for word in fold(role.rpartition("/")[2]).split()]
    known = (_FIELDS[word] for word in words if word in _FIELDS)
    return next(known, "contributors" if words else "creators")
