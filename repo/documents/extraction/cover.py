"""The cover of a thesis: its kind, title, student, institution and year."""

import re

from repo.documents.extraction import wording
from repo.documents.extraction.authors import in_name_case, names_in
from repo.documents.extraction.heading import blocks_of, title_text
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper
from repo.domain.metadata import Agent, Metadata, Translation

_KINDS = {
    "doctoral_thesis": r"disertasi|dissertation|(?:doctoral|phd) thesis|doctor of|gelar doktor",
    "bachelor_thesis": r"skripsi|undergraduate thesis|bachelor|gelar sarjana|s k r i p s i",
    "master_thesis": r"tesis|t e s i s|master['’]?s? (?:thesis|of)|gelar magister",
}
_FINAL_PROJECT = r"tugas akhir|proyek akhir|final project|karya tulis ilmiah"
_KIND = "|".join([*_KINDS.values(), _FINAL_PROJECT, "thesis"])
_KIND_LABEL = re.compile(
    rf"\(?(?:(?:laporan|proposal|usulan|draft|naskah|buku|an?) )*(?:(?:{_KIND})[ /(]*){{1,2}}"
    r"(?:sarjana|akhir|penelitian|[12I]+)?(?:\W*[A-Z]{2} ?\d+)?\W*",
    re.I,
)
_PURPOSE = re.compile(
    r"\b(?:diajukan|disusun|ditulis|(?:sebagai|memenuhi) (?:salah|sebagian|persyaratan|syarat)|"
    r"untuk (?:memenuhi|memperoleh|mencapai|melengkapi)|(?:memperoleh|mencapai) (?:gelar|derajat)|"
    r"submitted|partial fulfil+ment|presented to)\b",
    re.I,
)
_BY = re.compile(r"(?:.*\b(?:oleh|by)|nama(?: mahasiswa)?|name|penulis)\b ?(?::|$) ?", re.I)
_STUDENT_NUMBER = re.compile(
    r"\(?(?:(?:N\.?I\.?M|NPM|NRP|NIT|NBI|No\.? ?(?:BP|Mhs)|Nomor \w+(?: \w+)?|Student \w+)"
    r"\b[ .:]*)?"
    r"\b(?P<number>[A-Z]{0,3} ?\d[\dA-Z./ -]{5,22}\d)\)?$"
)
# Titles often end in a span of years or in the number of a ruling.
_OTHER_NUMBER = re.compile(r"(?:\b(?:19|20)\d\d\W{1,3}|/[A-Z][A-Z.-]+/|\bTAHUN )(?:19|20)\d\d\)?$")
_UNIVERSITY = re.compile(
    r"\b(?:universitas|institut|politeknik|sekolah tinggi|akademi)\b.+|.*\buniversity\b.*", re.I
)
_PROGRAMME = re.compile(r"(?:program studi|prodi) (.+?)(?: (?:fakultas|jurusan)\b.*)?$", re.I)
_UNIT = re.compile(
    r"(?:universitas|institut|politeknik|sekolah|fakultas|faculty|program|jurusan|departe?men|"
    r"kementerian)",
    re.I,
)
_YEAR = re.compile(r"(?<![\d/.])(?:19[5-9]|20[0-9])\d(?![\d.]\d)\b")


def read_cover(paper: Paper, page: int) -> Metadata | None:
    """None if the page is no thesis cover."""
    lines = sorted(_uppermost(paper.page(page).lines), key=lambda line: line.y)
    text = " ".join(line.text for line in lines)
    declared = any(_KIND_LABEL.fullmatch(line.text) for line in lines) or _PURPOSE.search(text)
    students = _students(lines)
    student, number = students[0] if students else (None, "")
    is_article = any(wording.ABSTRACT.match(line.text) for line in lines)
    if len(text.split()) > 170 or is_article or not (declared or number or _has_foot(lines)):
        return None
    titles = _titles(paper, lines, student)
    foot = [line for line in lines if not any(line.text in title for title in titles)]
    years = _YEAR.findall(" ".join(line.text for line in foot if not _is_number(line))[-120:])
    return Metadata(
        type=_kind(" ".join(line.text for line in foot)) or _kind_declared_later(paper, page),
        title=titles[0] if titles else "",
        other_titles=[Translation(title, wording.language_of(title)) for title in titles[1:]],
        creators=[
            Agent(in_name_case(name), nim=nim) for line, nim in students for name in _names(line)
        ],
        date=years[-1] if years else "",
        institution=_last(_UNIVERSITY, 0, foot),
        programme=_last(_PROGRAMME, 1, foot),
    )


def _uppermost(lines: list[Line]) -> list[Line]:
    """A title is often corrected by pasting another over it."""

    def covers(later: Line, line: Line) -> bool:
        return abs(later.y - line.y) < 0.5 * line.size and later.overlaps(line.left, line.right)

    return [
        line
        for at, line in enumerate(lines)
        if not any(covers(later, line) for later in lines[at + 1 : at + 40])
    ]


def _kind(text: str) -> str:
    kinds = [*_KINDS.items(), ("bachelor_thesis", _FINAL_PROJECT)]
    return next((kind for kind, words in kinds if re.search(rf"\b(?:{words})\b", text, re.I)), "")


def _kind_declared_later(paper: Paper, page: int) -> str:
    """From the heading of the student's declaration, or from a second title page."""
    texts = [" ".join(paper.texts.get(later, "").split()) for later in range(page + 1, page + 9)]
    telling = [text[:60] for text in texts if re.match("(?i)(?:surat )?pernyataan", text)]
    telling += [text for text in texts if len(text) < 700 and _PURPOSE.search(text)]
    return next(filter(None, map(_kind, telling)), "")


def _has_foot(lines: list[Line]) -> bool:
    """Some covers name no kind of work. They still end in a campus and a year."""
    last = [line.text for line in lines[-4:]]
    return len(lines) < 16 and any(map(_UNIVERSITY.match, last)) and bool(_YEAR.fullmatch(last[-1]))


def _number_in(text: str) -> str:
    found = None if _OTHER_NUMBER.search(text) else _STUDENT_NUMBER.search(text)
    return found["number"].replace(" ", "") if found else ""


def _is_number(line: Line) -> bool:
    return bool(_STUDENT_NUMBER.match(line.text) and _number_in(line.text))


def _names(line: Line | None) -> list[str]:
    if line is None or _KIND_LABEL.fullmatch(line.text):
        return []
    text = line.text[by.end() :] if (by := _BY.match(line.text)) else line.text
    return names_in(_STUDENT_NUMBER.sub("", text).strip(" /-–"))


def _students(lines: list[Line]) -> list[tuple[Line, str]]:
    """The lines with a name, which follows "Oleh" or goes with a student number."""
    found: list[tuple[Line, str]] = []
    for at, line in enumerate(lines):
        numbers = [line, *filter(_is_number, lines[at + 1 : at + 2])]
        number = next(filter(None, (_number_in(each.text) for each in numbers)), "")
        announced = _BY.match(line.text) or (at and _BY.fullmatch(lines[at - 1].text))
        if (number or (announced and not found)) and _names(line):
            found.append((line, number))
        elif found and not _is_number(line):
            break
    if found:
        # A supervisor may stand right below, with a number of another length.
        return [each for each in found if len(each[1]) == len(found[0][1])]
    alone = [block[0] for block in blocks_of(lines)[1:] if len(block) == 1 and _names(block[0])]
    alone = [line for line in alone if " " in line.text]
    return [(alone[0], "")] if len(alone) == 1 else []


def _titles(paper: Paper, lines: list[Line], student: Line | None) -> list[str]:
    """The title, and its translation if the cover has one."""
    runs: list[list[Line]] = [[]]
    for line in lines:
        is_label = _KIND_LABEL.fullmatch(line.text) or wording.GENRE.fullmatch(line.text)
        heads_cover = not runs[-1] and _UNIT.match(line.text)
        if is_label or heads_cover or line is student or _is_number(line):
            runs.append([])
        elif _PURPOSE.search(line.text) or _BY.match(line.text):
            runs.append([])
            if any(runs):
                break
        else:
            runs[-1].append(line)
    blocks = next((blocks_of(run) for run in runs if sum(len(x.text) for x in run) > 15), [])
    parts: list[list[Line]] = []
    for block in blocks:
        languages = {wording.language_of(title_text(paper, b)) for b in [*parts[-1:], block]}
        if not parts or languages == {"id", "en"}:
            parts.append(block)
        elif block[0].y - parts[-1][-1].y < 3.2 * block[0].size:
            parts[-1] = parts[-1] + block
        else:
            break
    return [title_text(paper, part) for part in parts[:2]]


def _last(pattern: re.Pattern[str], group: int, lines: list[Line]) -> str:
    found = [match[group] for line in lines if (match := pattern.search(line.text))]
    name = found[-1].title() if found and found[-1].isupper() else "".join(found[-1:])
    name = re.sub(r"\b(?:Dan|Of|And)\b", lambda word: word[0].lower(), name)
    name = re.sub(r"\b(?:Pgri|Uin|Iain|Upn|Ipb)\b", lambda word: word[0].upper(), name)
    is_cut_short = re.fullmatch(r"\W*|teknik|pendidikan|ilmu|sistem|.* dan", name, re.I)
    return "" if is_cut_short else name
