"""Workbooks for tests, from sheets given as rows of values. None is an empty cell."""

import datetime
import io
import os
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt


def xlsx(sheets, merged=(), hidden=()):
    """`merged` has (first row, last row, first column, last column), from 0, in every sheet."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row, column, value in cells(rows):
            sheet.cell(row + 1, column + 1, value)
        for top, bottom, left, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(file)
    return file.getvalue()


def xls(sheets, merged=()):
    book, file = xlwt.Workbook(), io.BytesIO()
    dated = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, column, value in cells(rows):
            sheet.write(row, column, value, *[dated] * isinstance(value, datetime.date))
        for block in merged:
            sheet.merge(*block)
    book.save(file)
    return file.getvalue()


def ods(sheets, merged=()):
    spans = {
        (top, left): f' table:number-rows-spanned="{bottom - top + 1}"'
        f' table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merged
    }

    def cell(value, span):
        if value is None:
            return "<table:table-cell/>"
        kind, text = "string", f"<text:p>{escape(str(value))}</text:p>"
        if isinstance(value, datetime.date):
            kind = f'date" office:date-value="{value.isoformat()}'
        elif not isinstance(value, str):
            kind = f'float" office:value="{value!r}'
        return f'<table:table-cell office:value-type="{kind}"{span}>{text}</table:table-cell>'

    def table(rows):
        for at, row in enumerate(rows):
            texts = (cell(value, spans.get((at, place), "")) for place, value in enumerate(row))
            yield f"<table:table-row>{''.join(texts) or cell(None, '')}</table:table-row>"

    return ods_of({name: "".join(table(rows)) for name, rows in sheets.items()})


def ods_of(tables):
    """From each sheet's rows as XML."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table table:name="{n}">{xml}</table:table>' for n, xml in tables.items()
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f"{body}</office:spreadsheet></office:body></office:document-content>",
        }
    )


def crash(*_):
    """A parser that takes its process down."""
    os._exit(139)


def cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, at, value) for at, value in enumerate(values) if value is not None)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
