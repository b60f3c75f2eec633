"""One table, saved in each of the ways in which people save it."""

import csv
import html
import io
from typing import NamedTuple

from repo.formats.reading import registry
from repo.services.imports.preparing import prepared
from tests.support.imports import source, zipped

LEFT, UP = "<", "^"
"""A cell that is merged with the one to its left, or with the one above."""


class Link(NamedTuple):
    text: str
    url: str


def findings_and_rows(data, **options):
    given = source(data, **options)
    with registry.open_source(given) as opened:
        rows = [prepared(row) for row in opened.rows()]
    return given.findings, rows


def names(agents):
    return [agent.name for agent in agents]


def _cells(rows):
    """Each cell that is not covered: its row, column, value, link, height and width."""
    for top, row in enumerate(rows):
        for left, cell in enumerate(row):
            if cell in (LEFT, UP):
                continue
            height = width = 1
            while row[left + width : left + width + 1] == [LEFT]:
                width += 1
            while top + height < len(rows) and rows[top + height][left : left + 1] == [UP]:
                height += 1
            value, url = cell if isinstance(cell, Link) else (cell, "")
            yield top, left, value, url, height, width


def as_csv(rows):
    target = io.StringIO()
    width = max(map(len, rows))
    for row in rows:
        texts = ["" if cell in (LEFT, UP) else getattr(cell, "text", cell) for cell in row]
        csv.writer(target, delimiter=";").writerow(texts + [""] * (width - len(row)))
    return target.getvalue()


def as_xlsx(rows):
    from openpyxl import Workbook

    book, target = Workbook(), io.BytesIO()
    for top, left, value, url, height, width in _cells(rows):
        book.active.cell(top + 1, left + 1, value).hyperlink = url or None
        if height * width > 1:
            book.active.merge_cells(None, top + 1, left + 1, top + height, left + width)
    book.save(target)
    return target.getvalue()


def as_xls(rows):
    import xlwt

    book, target = xlwt.Workbook(), io.BytesIO()
    sheet, records = book.add_sheet("Sheet"), b""
    for top, left, value, url, height, width in _cells(rows):
        if height * width > 1:
            sheet.write_merge(top, top + height - 1, left, left + width - 1, value)
        else:
            sheet.write(top, left, value)
        records += _link_record(top, left, url) if url else b""
    # xlwt writes no links, so they go in before the record that ends the sheet.
    data = sheet.get_biff_data()
    sheet.get_biff_data = lambda: data[:-4] + records + data[-4:]
    book.save(target)
    return target.getvalue()


def _link_record(row, column, url):
    address = f"{url}\0".encode("utf-16-le")
    body = b"".join(number.to_bytes(2, "little") for number in (row, row, column, column))
    body += bytes.fromhex("d0c9ea79f9bace118c8200aa004ba90b 02000000 03000000")
    body += bytes.fromhex("e0c9ea79f9bace118c8200aa004ba90b")
    body += len(address).to_bytes(4, "little") + address
    return b"\xb8\x01" + len(body).to_bytes(2, "little") + body


def as_ods(rows):
    lines = [["<table:covered-table-cell/>"] * len(row) for row in rows]
    for top, left, value, url, height, width in _cells(rows):
        text = html.escape(str(value))
        text = f'<text:a xlink:href="{html.escape(url)}">{text}</text:a>' if url else text
        number = f'office:value="{value}"' if isinstance(value, int) else ""
        lines[top][left] = (
            f'<table:table-cell table:number-rows-spanned="{height}" {number} '
            f'table:number-columns-spanned="{width}"><text:p>{text}</text:p></table:table-cell>'
        )
    return ods_of("".join(f"<table:table-row>{''.join(line)}</table:table-row>" for line in lines))


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces} xmlns:xlink="http://www.w3.org/1999/xlink">'
        f'<office:body><office:spreadsheet><table:table table:name="Sheet">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content, "META-INF/manifest.xml": "<a/>"})


def as_html(rows):
    lines = ["<tr>"] * len(rows)
    for top, _, value, url, height, width in _cells(rows):
        text = html.escape(str(value))
        text = f'<a href="{html.escape(url)}">{text}</a>' if url else text
        lines[top] += f"<td rowspan={height} colspan={width}>{text}"
    return f"<h3>Data</h3><table border=1>{''.join(lines)}</table>"


WITH_MERGES = [as_xlsx, as_xls, as_ods, as_html]
ALL_WAYS = [as_csv, *WITH_MERGES]
