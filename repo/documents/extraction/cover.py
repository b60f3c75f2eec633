"""Extracts the type, title, student, institution and year from the cover of a thesis."""

import re

from repo.documents.extraction import patterns
from repo.documents.extraction.authors import in_name_case, names_in
from repo.documents.extraction.heading import blocks_of, is_species, is_unfinished, title_text
from repo.documents.extraction.layout import Line
from repo.documents.extraction.paper import Paper
from repo.documents.repeated_lines import letters_of
from repo.domain.works.metadata import Agent, Metadata, Translation

_KINDS = {
    "doctoral_thesis": r"disertasi|dissertation|(?:doctoral|phd) thesis|doctor of|gelar doktor",
    "bachelor_thesis": r"skripsi|undergraduate thesis|bachelor|gelar sarjana|s k r i p s i",
    "master_thesis": r"tesis|t e s i s|master['’]?s? (?:thesis|of)|gelar magister",
}
_FINAL_PROJECT = (
    r"tugas akhir|proyek akhir|final project|karya tulis ilmiah|laporan akhir|karya akhir"
)
_PLACEMENT = r"prakt[ie]k kerja(?: lapang(?:an)?)?|kerja prakt[ie]k|magang"
_KIND = "|".join(
    [*_KINDS.values(), _FINAL_PROJECT, _PLACEMENT, "thesis|proposal|penelitian tindakan kelas"]
)
_KIND_LABEL = re.compile(
    rf"\(?(?:(?:laporan|proposal|usulan|draft|naskah|buku|an?) )*(?:(?:{_KIND})[ /(]*){{1,2}}"
    r"(?:sarjana(?: terapan)?|akhir|penelitian|s-?[123]|pkl|kti|[12I]+)?(?:\W*[A-Z]{2} ?\d+)?\W*",
    re.I,
)
_PURPOSE = re.compile(
    r"\b(?:diajukan|disusun|(?:guna|sebagai) (?:memenuhi|memperoleh|syarat)|"
    r"ditulis|(?:sebagai|memenuhi) (?:salah|sebagian|persyaratan|syarat)|"
    r"untuk (?:memenuhi|memperoleh|mencapai|melengkapi)|(?:memperoleh|mencapai) (?:gelar|derajat)|"
    r"submitted|partial fulfil+ment|presented to)\b",
    re.I,
)
_BY = re.compile(
    r"(?:.*\b(?:oleh|by)(?= ?:)|(?:(?:di\w+|dan|and|written|\w+ed) )*(?:oleh|by)|"
    r"nama(?: mahasiswa)?|name|penulis)\b ?(?::|$) ?",
    re.I,
)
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
    r"(?:universitas|institut\b|politeknik|sekolah (?:tinggi|pasca|vokasi)|fakultas|faculty|"
    r"jurusan|program (?:studi|sarjana|pasca|magister|doktor|diploma|strata|[sd]-?\d)|departe?men|"
    r"kemente?rian|yayasan|akademi\b|stmik|stie\b|stikes|(?:\w+ ){0,3}university\b)",
    re.I,
)
_YEAR = re.compile(r"(?<![\d/.])(?:19[5-9]|20[0-9])\d(?![\d.]\d)\b")


def read_cover(paper: Paper, page: int) -> Metadata | None:
    """Return the metadata on the page, or None if it is not a thesis cover."""
    lines = sorted(_uppermost(_unstamped(paper, page)), key=lambda line: line.y)
    text = " ".join(line.text for line in lines)
    declared = any(_KIND_LABEL.fullmatch(line.text) for line in lines) or _PURPOSE.search(text)
    students = _students(lines)
    student, number = students[0] if students else (None, "")
    is_article = any(patterns.ABSTRACT.match(line.text) for line in lines)
    if len(text.split()) > 170 or is_article or not (declared or number or _has_foot(lines)):
        return None
    titles = _titles(paper, lines, student)
    foot = [line for line in lines if not any(line.text in title for title in titles)]
    # The year of the thesis may also stand in its title.
    foot += [line for line in lines[-3:] if line not in foot and _YEAR.fullmatch(line.text)]
    years = _YEAR.findall(" ".join(line.text for line in foot if not _is_number(line))[-120:])
    kind = _kind(" ".join(line.text for line in foot)) or _kind_declared_later(paper, page)
    return Metadata(
        type=kind,
        title=titles[0] if titles else "",
        other_titles=[Translation(title, patterns.language_of(title)) for title in titles[1:]],
        creators=[
            Agent(_student_name(name, kind), nim=nim)
            for line, nim in students
            for name in _names(line)
        ],
        date=years[-1] if years else "",
        institution=_last(_UNIVERSITY, 0, foot),
        programme=_last(_PROGRAMME, 1, foot),
    )


def _student_name(name: str, kind: str) -> str:
    """Normalise a student's name. An undergraduate has no degree yet, so "S.P." is initials."""
    if kind == "bachelor_thesis" and "," not in name:
        name = re.sub(r"( [A-Z]\.)([A-Z])\.?$", r"\1 \2.", name)
    return in_name_case(name)


def _unstamped(paper: Paper, page: int) -> list[Line]:
    """Return the page's lines without library stamps and repeated lines.

    The institution's name is kept, even if it is also in the footer of every page.
    """
    lines, height = paper.page(page)

    def is_stamp(line: Line) -> bool:
        at_edge = not 0.11 < line.y / height < 0.9
        repeated = letters_of(line.text) in paper.stamps and not _UNIT.match(line.text)
        worded = patterns.LIBRARY_STAMP.match(line.text) and (at_edge or not line.text.isupper())
        return bool(worded or (repeated and (at_edge or paper.page_count > 15)))

    return [line for line in lines if not is_stamp(line)]


def _uppermost(lines: list[Line]) -> list[Line]:
    """Drop overprinted lines: a corrected title is often pasted over the old one, and italics may
    be drawn twice.
    """

    def covers(later: Line, line: Line) -> bool:
        return abs(later.y - line.y) < 0.5 * line.size and later.overlaps(line.left, line.right)

    def is_echo(line: Line) -> bool:
        longer = (x for x in lines[:200] if len(x.text) > len(line.text) and covers(x, line))
        return any(set(line.text.split()) <= set(other.text.split()) for other in longer)

    lines = [line for line in lines if not is_echo(line)]
    return [
        line
        for at, line in enumerate(lines)
        if not any(covers(later, line) for later in lines[at + 1 : at + 40])
    ]


def _kind(text: str) -> str:
    kinds = [
        ("report", rf"(?:laporan )?(?:{_PLACEMENT})(?!.*\bgelar\b)"),
        *_KINDS.items(),
        ("bachelor_thesis", _FINAL_PROJECT),
    ]
    return next((kind for kind, words in kinds if re.search(rf"\b(?:{words})\b", text, re.I)), "")


def _kind_declared_later(paper: Paper, page: int) -> str:
    """Find the thesis type in the heading of the declaration page or on a second title page."""
    texts = [" ".join(paper.texts.get(later, "").split()) for later in range(page + 1, page + 9)]
    telling = [text[:60] for text in texts if re.match("(?i)(?:surat )?pernyataan", text)]
    telling += [text for text in texts if len(text) < 700 and _PURPOSE.search(text)]
    return next(filter(None, map(_kind, telling)), "")


def _has_foot(lines: list[Line]) -> bool:
    """Whether the page ends with an institution and a year, as even a cover without a type does."""
    last = [line.text for line in lines[-4:]]
    return len(lines) < 16 and any(map(_UNIVERSITY.match, last)) and bool(_YEAR.fullmatch(last[-1]))


def _number_in(text: str) -> str:
    found = None if _OTHER_NUMBER.search(text) else _STUDENT_NUMBER.search(text)
    return found["number"].replace(" ", "") if found else ""


def _is_number(line: Line) -> bool:
    return bool(_STUDENT_NUMBER.match(line.text) and _number_in(line.text))


def _names(line: Line | None) -> list[str]:
    if line is None or _KIND_LABEL.fullmatch(line.text) or is_species(line):
        return []
    text = line.text[by.end() :] if (by := _BY.match(line.text)) else line.text
    text = _STUDENT_NUMBER.sub("", text).strip(" /-–")
    # A cover has the family name last, so what follows a whole name and a comma is a degree.
    return names_in(re.sub(r"^(\S+ [^,]+), (?:[A-Z]\.){2,}$", r"\1", text))


def _students(lines: list[Line]) -> list[tuple[Line, str]]:
    """Return each student's line and number. A name follows "Oleh" or has a student number."""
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
    """Return the title, and its translation if the cover has one."""
    groups = [group for run in _runs(lines, student) for group in _groups(run)]
    groups = [group for group in groups if sum(len(line.text) for line in group) > 15]
    if not groups:
        return []
    title, *later = groups
    if later and _outweighs(later[0], title):
        title, *later = later
    starts = [title.index(block[0]) for block in blocks_of(title)[1:]]
    pairs = [(title[:at], title[at:]) for at in starts] + [(title, each) for each in later[:1]]
    texts = ([title_text(paper, part) for part in pair] for pair in pairs)
    return next((pair for pair in texts if _are_translations(*pair)), [title_text(paper, title)])


def _runs(lines: list[Line], student: Line | None) -> list[list[Line]]:
    """Return the title candidates: the runs of lines between the letterhead, the type of work, the
    statement of purpose and the student.
    """
    runs: list[list[Line]] = [[]]
    letterhead = None
    for line in lines:
        is_label = any(label.fullmatch(line.text) for label in (_KIND_LABEL, patterns.GENRE))
        wraps = letterhead and line.set_like(letterhead) and line.y - letterhead.y < 2.5 * line.size
        heads = _UNIT.match(line.text) or (wraps and len(line.text.split()) < 3)
        letterhead = line if heads and not runs[-1] else None
        if is_label or letterhead or line is student or _is_number(line) or _names_page(line):
            runs.append([])
        elif _PURPOSE.search(line.text) or _BY.match(line.text):
            runs.append([])
            if any(runs):
                break
        else:
            runs[-1].append(line)
    return runs


def _names_page(line: Line) -> bool:
    return bool(patterns.PART_OF_BOOK.match(line.text)) and len(line.text.split()) < 6


def _groups(run: list[Line]) -> list[list[Line]]:
    groups: list[list[Line]] = []
    for line in run:
        last = groups[-1][-1] if groups else None
        if last and line.y - last.y < 3.2 * line.size and not _outweighs([line], groups[-1]):
            groups[-1].append(line)
        else:
            groups.append([line])
    return groups


def _outweighs(later: list[Line], first: list[Line]) -> bool:
    """Whether `later` is the title, and `first` only a stamp or template text in smaller type."""
    longer = sum(len(line.text) for line in later) > sum(len(line.text) for line in first)
    return (
        len(first) == 1
        and longer
        and later[0].size > 1.1 * first[0].size
        and not first[0].italic
        and not is_unfinished(first[0].text)
    )


def _are_translations(one: str, other: str) -> bool:
    """A few English words in an Indonesian title are no translation of it."""
    languages = {patterns.language_of(one), patterns.language_of(other)}
    comparable = 0.6 < len(other) / len(one) < 1.8 and not is_unfinished(one)
    return languages == {"id", "en"} and comparable and not other.startswith(("(Stud", "(STUD"))


def _last(pattern: re.Pattern[str], group: int, lines: list[Line]) -> str:
    found = [match[group] for line in lines if (match := pattern.search(line.text))]
    name = found[-1].title() if found and found[-1].isupper() else "".join(found[-1:])
    name = re.sub(r"\b(?:Dan|Of|And)\b", lambda word: word[0].lower(), name)
    name = re.sub(r"\b(?:Pgri|Uin|Iain|Upn|Ipb)\b", lambda word: word[0].upper(), name)
    is_cut_short = re.fullmatch(r"\W*|teknik|pendidikan|ilmu|sistem|.* dan", name, re.I)
    return "" if is_cut_short else name
