"""Tells a sheet's data rows from captions, dividers and footers, and reads defaults from those."""

import re
from collections.abc import Sequence

from repo.domain.dates import MONTHS
from repo.domain.messages import N_
from repo.domain.text import fold
from repo.domain.works.theses import level_named
from repo.formats.reading import columns, headers, values
from repo.formats.reading.layout import DETAILS, NAMES, Layout
from repo.formats.reading.tables import Cells
from repo.formats.reading.work_types import type_named

CAPTION = N_("They stand above the header")
HEADER = N_("They are a further header")
NUMBERS = N_("They only number the columns")
EMPTY = N_("They have nothing in a column that is used")
DIVIDER = N_("They divide the list")
FOOTER = N_("They are a total, a note or a signature")

_MONTH = "|".join(MONTHS)
_PERIOD = re.compile(
    r"tahun|thn|t|a|ta|year|semester|periode|angkatan|wisuda|lulusan|akademik|ajaran|lulus|terbit"
    rf"|ganjil|gasal|genap|ke|ts|{_MONTH}|[ivx]+|\d+"
)
_UNIT = re.compile(
    r"(?i)\b(?:(program studi|prodi)|(jurusan|fakultas|departemen))\b[ :]*"
    r"(\S.{1,70}?)(?=\s+(?:tahun|fakultas|universitas|t\.a)\b|\s*[,\n]|$)"
)
_LETTERED = re.compile(r"(?:[A-Z]|[IVX]{1,4})(?:[.)]\s*|$)")
_HINT = re.compile(r"\([^()]{1,60}\)|\[[^\[\]]{1,20}\]")
_SERIAL = re.compile(r"\d+(?:\.0?)?")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_TOTAL = re.compile(r"(?i)(?:sub ?|grand )?(?:total|jumlah)\b.{0,40}")
_FOOTER = re.compile(
    r"(?i)(?:mengetahui|menyetujui|mengesahkan|(?:disetujui|dibuat|diperiksa) oleh)\W*(?:\n|$)"
    r"|(?:keterangan|ket|catatan|sumber|notes?|dicetak[\w ]*) ?:"
    rf"|[a-z ]{{3,25}}, [\d. …]*(?:{_MONTH}) \d{{4}}$"
)
_KIND_OF_LIST = re.compile(r"\b(?:skripsi|tesis|thesis|disertasi|tugas akhir|ta(?! \d))\b")


class Outline:
    """Classifies the rows of one table. It keeps state, so rows must come in order from the top."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._authors = [each.at for each in layout.having({"creators", "family_name"})]
        self._keys = [each.at for each in layout.having({"key", "local_id", "handle"})]
        self._in_footer = False

    def why_no_work(self, cells: Cells) -> str:
        layout, filled = self._layout, len(cells.values) - cells.values.count("")
        title = self._title(cells)
        if filled > 3 and len(title) > 25 and not self._in_footer:
            return ""
        if headers.numbers_columns(cells):
            return NUMBERS
        texts = cells.own().values()
        if not any(char.isalnum() for text in texts for char in text):
            return EMPTY
        if all(map(_HINT.fullmatch, texts)) and cells.number <= layout.header.number + 2:
            return HEADER
        if len(layout.columns) == 1 or any(_is_key(cells.at(at)) for at in self._keys):
            return ""
        if self._ends_the_list(cells, title):
            return FOOTER
        if self._divides(cells):
            return DIVIDER
        return "" if any(map(self._holds_a_field, cells.own())) else EMPTY

    def continues(self, cells: Cells, above: Cells) -> bool:
        """Whether the row names further people of the work above it."""
        layout = self._layout
        if cells.carried and any(at in cells.carried and cells.at(at) for at in layout.titles):
            return not any(at in cells.own() for at in self._keys)
        if self._title(cells) or cells.number != above.number + 1:
            return False
        fields = {layout.columns[at].field for at in cells.own() if at < len(layout.columns)}
        unnumbered = layout.serial is not None and layout.serial not in cells.own()
        only_people = fields <= NAMES | DETAILS | {"", "programme", "unit"} and fields & NAMES
        return bool(only_people) and (unnumbered or "creators" not in fields)

    def with_authors_above(self, cells: Cells, above: Cells) -> Cells | None:
        """Copy the author and row number from the row above, or return None if that does not apply.

        Some lists give a lecturer's name and number only beside the first of their works.
        """
        layout = self._layout
        if layout.serial is None or cells.at(layout.serial) or not above.at(layout.serial):
            return None
        if any(map(cells.at, self._authors)) or not any(map(above.at, self._authors)):
            return None
        if len(cells.own()) < 2 or not self._title(cells):
            return None
        shared = {layout.serial, *self._authors}
        shared |= {each.at for each in layout.having(DETAILS) if shared & set(each.owners)}
        texts = [
            cells.at(at) or (above.at(at) if at in shared else "")
            for at in range(len(layout.columns))
        ]
        return cells._replace(values=texts)

    def _holds_a_field(self, at: int) -> bool:
        return at < len(self._layout.columns) and bool(self._layout.columns[at].field)

    def _title(self, cells: Cells) -> str:
        for at in self._layout.titles:
            if title := cells.at(at):
                return title
        return ""

    def _is_numbered(self, cells: Cells) -> bool:
        serial = self._layout.serial
        return serial is not None and _SERIAL.fullmatch(cells.at(serial)) is not None

    def _ends_the_list(self, cells: Cells, title: str) -> bool:
        first, *rest = texts = list(cells.own().values())
        if first != title and _TOTAL.fullmatch(first) and not re.search("[a-z]{3}", " ".join(rest)):
            return True
        unnumbered = self._layout.serial is not None and not self._is_numbered(cells)
        sparse = len(texts) <= 3 and (unnumbered or len(texts) == 1 or not title)
        sparse = sparse and not self._is_numbered(cells)
        self._in_footer = sparse and (self._in_footer or any(map(_FOOTER.match, texts)))
        return self._in_footer

    def _divides(self, cells: Cells) -> bool:
        layout, own = self._layout, cells.own()
        lettered = layout.serial in own and _LETTERED.fullmatch(own[layout.serial or 0])
        if len(own) != 1 + bool(lettered) or cells.carried:
            return False
        at, text = own.popitem()
        covered = [each for each in layout.columns[at : at + cells.width_at(at)] if each.field]
        merged = len({each.heading for each in covered}) > 1
        unused = not self._holds_a_field(at) and not re.fullmatch(r"\d{1,3}\.?|[.…]+", text)
        return merged or unused or _is_label(text) or bool(lettered and at not in layout.titles)


def _is_key(cell: str) -> bool:
    return bool(cell) and " " not in cell


def _is_label(text: str) -> bool:
    text = _unlettered(text)
    words = fold(text)
    short = len(words.split()) <= 4 and not values.names_a_thesis(text)
    kind = values.type_of(text) or (
        short and type_named(words.partition(" ")[0]) and _is_rank(words)
    )
    return bool(_is_period(words) or kind or (_UNIT.match(text) and len(words) < 60))


def _is_period(words: str) -> bool:
    dated = _YEAR.search(words) or words.startswith(("semester ", "periode ", "ts"))
    return bool(dated) and all(map(_PERIOD.fullmatch, words.split()))


def _is_rank(words: str) -> bool:
    return bool(re.search(r"\b(?:(?:inter)?nasional|terakreditasi|bereputasi|lokal)\b", words))


def _unlettered(text: str) -> str:
    lettered = _LETTERED.match(text)
    return text[lettered.end() :] if lettered else text


def said_by_divider(text: str) -> dict[str, str]:
    """Return default fields for rows under a divider. "Angkatan 2019" is an enrolment year."""
    text = _unlettered(text)
    words, said = fold(text), {}
    if _is_period(words):
        years = _YEAR.findall(words)
        return {"year": years[0] if len(years) == 1 and "angkatan" not in words else ""}
    if unit := _UNIT.match(text):
        said["programme" if unit[1] else "unit"] = unit[3]
    elif type_named(text) and len(words.split()) <= 6:
        said["type"] = text
    return said


def said_above(title_heading: str, captions: Sequence[str], sheet: str) -> dict[str, str]:
    """Return default fields for all rows, from the title's heading, captions and sheet name."""
    heading, caption = columns.words_of(title_heading), fold(" ".join(captions)[:2_000])
    said = {"degree_hint": next((each for each in (sheet, caption) if _states_level(each)), "")}
    for text in (heading, caption, fold(sheet)):
        if kinds := set(_KIND_OF_LIST.findall(text)):
            kind = kinds.pop() if len(kinds) == 1 else "thesis"
            # A heading is for the whole list, so a row's own programme may name a higher degree.
            said["type" if text is heading else "unpublished_type"] = kind.replace(
                "skripsi", "tugas akhir"
            )
            said["degree_hint"] = said["degree_hint"] or kind
            break
    if heading == "judul buku":
        said["type"] = "book"
    elif captions and not said["degree_hint"] and _is_label(captions[-1]):
        said |= said_by_divider(captions[-1])
    if _is_period(fold(sheet)):
        said |= said_by_divider(sheet)
    return {field: text for field, text in said.items() if text}


def _states_level(text: str) -> bool:
    return bool(level_named(_KIND_OF_LIST.sub("", fold(text))))
