"""Sends a small XLSX workbook that is built during the request."""

import io
from collections.abc import Iterable

from flask import Response, send_file

from repo.formats import table_writer


def send(name: str, rows: Iterable[table_writer.Cells]) -> Response:
    target = io.BytesIO()
    table_writer.write_xlsx(rows, target)
    target.seek(0)
    response = send_file(target, table_writer.XLSX, True, name)
    response.headers["Cache-Control"] = "private, no-store"
    return response
