"""Recognises a thesis's signed forms by file name. They hold personal data, so are staff-only."""

import re

from repo.domain.messages import N_
from repo.domain.text import fold

CONSENT_FORM = N_("Consent form")
ORIGINALITY = N_("Statement of originality")
APPROVAL = N_("Signed approval page")
SIMILARITY = N_("Similarity report")
STAFF_PARTS = (CONSENT_FORM, ORIGINALITY, APPROVAL, SIMILARITY)

_SHEET = r"(?:lembar|lembaran|lbr|surat|halaman|hal|form|formulir|scan) ?"
_PHRASES = {
    r"(?:persetujuan|izin|ijin|kesediaan|pernyataan|form|formulir) ?publikasi": CONSENT_FORM,
    rf"{_SHEET}persetujuan|consent ?form": CONSENT_FORM,
    r"^(?:\w+ )?(?:turnitin|ithenticate)|(?:turnitin|ithenticate)$": SIMILARITY,
    r"(?:similarity|plagiarism) ?(?:report|check)": SIMILARITY,
    r"pernyataan ?(?:keaslian|ori[sg]inalitas|bebas|anti|tidak)": ORIGINALITY,
    rf"{_SHEET}(?:pernyataan|keaslian|ori[sg]inalitas)|of originality": ORIGINALITY,
    rf"{_SHEET}pengesahan|approval ?(?:page|sheet)": APPROVAL,
    r"(?:cek|hasil|bukti|uji|bebas) ?(?:plagia\w+|similarity|similaritas)": SIMILARITY,
}
# These also occur in paper titles, so they count only at the start of a part of the file name.
_OPENINGS = {
    r"persetujuan|consent": CONSENT_FORM,
    r"pernyataan|keaslian|ori[sg]inalitas|originality": ORIGINALITY,
    r"pengesahan": APPROVAL,
    r"plagiasi|plagiarisme?|plagiat|similarity": SIMILARITY,
}
_MAX_WORDS = 6
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")
_BETWEEN_PARTS = re.compile(r"[-_.,()0-9]+")


def recognise(file_name: str) -> str:
    """Return the label of the form that a file name suggests, or "" if there is none."""
    stem = _CAMEL_CASE.sub(" ", file_name.rpartition(".")[0] or file_name)
    parts = [words for part in _BETWEEN_PARTS.split(stem) if (words := fold(part).split())]
    text = " ".join(word for words in parts for word in words)
    for phrase, label in _PHRASES.items():
        if re.search(rf"\b(?:{phrase})\b", text):
            return label
    if len(parts) > _MAX_WORDS:  # a title with underscores for its spaces
        return ""
    openings = [words[0] for words in parts if len(words) <= _MAX_WORDS]
    found = (label for form, label in _OPENINGS.items() for w in openings if re.fullmatch(form, w))
    return next(found, "")
