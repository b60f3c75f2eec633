"""Writes rows as CSV or xlsx, so that text is never run as a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MAX_XLSX_CELL = 32_767

Cells = Sequence[str | int | float]

# Text that already looks escaped is escaped again, so that `unguard` removes exactly one quote.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def csv_lines(rows: Iterable[Cells]) -> Iterator[str]:
    """Yield CSV lines to be sent as UTF-8, starting with the byte-order mark that Excel needs."""
    line = io.StringIO()
    line.write("\ufeff")
    writer = csv.writer(line)
    for row in rows:
        writer.writerow(
            [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        )
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def unguard(cell: str) -> str:
    """Take off the quote that keeps a spreadsheet from running a CSV cell as a formula."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def write_xlsx(rows: Iterable[Cells], target: IO[bytes], *, title: str = "Lumbung") -> None:
    """Write one sheet whose first row is the header. Cells are truncated to `MAX_XLSX_CELL`."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"

    def cell_of(value: str | int | float) -> Any:
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, _NOT_XML.sub(" ", value)[:MAX_XLSX_CELL])
        cell.data_type, cell.number_format = "s", "@"
        return cell

    rest = iter(rows)
    header = [cell_of(str(name)) for name in next(rest, ())]
    for number, cell in enumerate(header, 1):
        cell.font = Font(bold=True)
        # What is typed into the column later keeps its leading zeros too.
        column = sheet.column_dimensions[get_column_letter(number)]
        column.width, column.number_format = 24, "@"
    sheet.append(header)
    for row in rest:
        sheet.append([None if value == "" else cell_of(value) for value in row])
    book.save(target)
