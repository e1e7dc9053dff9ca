"""Turn a file into rows of cells, however it was saved."""

import codecs
import csv
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

MOST_ROWS = 5_000_000
MOST_BYTES = 500_000_000

Row = tuple[int, list[str]]  # The row's number as an editor shows it, and its cells.

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def too_large(found: str) -> ValueError:
    """The error for a file past the size limit."""
    return ValueError(
        f"it has {found}, and the limit is {MOST_ROWS:,} rows or "
        f"{MOST_BYTES // 10**6} MB; split it, or make a Pattern from an array."
    )


def is_workbook(path: Path) -> bool:
    """Whether a file is an xlsx workbook, judged by its content."""
    if path.stat().st_size > MOST_BYTES:
        raise too_large(f"{path.stat().st_size // 10**6} MB")
    with path.open("rb") as file:
        head = file.read(4)
    if head == b"\xd0\xcf\x11\xe0":
        raise ValueError(
            "it is an old or password-protected Excel file; save it as xlsx or CSV."
        )
    return head == b"PK\x03\x04"


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, with plain line endings, and whether its code page was a guess."""
    guessed = False
    if encoding is None:
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text, guessed = data.decode("cp1252"), True
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"row {row} is not {encoding or 'UTF-8 or Windows-1252'} text; name the "
            "file's code page with encoding=, or save it as UTF-8."
        ) from None
    except LookupError:
        raise ValueError(
            f"encoding is {encoding!r}; give one such as 'cp1250'."
        ) from None
    if "\0" in text:
        row = text.count("\n", 0, text.index("\0")) + 1
        raise ValueError(
            f"row {row} holds a NUL byte, so it is not plain text; save it as CSV or xlsx."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    if text.count("\n") > MOST_ROWS + 100:
        raise too_large(f"{text.count(chr(10)):,} rows")
    return text.rstrip("\x1a"), guessed


def split(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not blank. A space as separator means any run of blanks."""
    lines: Any = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if reader.line_num > number and any(
                _swallows_row(c, separator, len(cells)) for c in raw
            ):
                raise csv.Error
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"row {number} opens a quotation that runs on into the rows below; close it."
        ) from None


def _swallows_row(cell: str, separator: str, width: int) -> bool:
    """Whether a quoted cell of several lines holds what looks like another row."""
    return any(
        line.count(separator) >= max(width - 1, 1) and sum(map(str.isdigit, line)) >= 2
        for line in cell.split("\n")[1:]
    )


def sheets(path: Path) -> dict[str, Iterator[Row]]:
    """The rows of each sheet of a workbook."""
    try:
        import openpyxl
    except ImportError as error:
        raise ImportError(
            "Reading xlsx needs openpyxl: pip install openpyxl"
        ) from error
    data = io.BytesIO(path.read_bytes())
    try:
        with zipfile.ZipFile(data) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_BYTES:
            raise too_large(f"{unpacked // 10**6} MB once unpacked")
        book = openpyxl.load_workbook(data, read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
        raise ValueError(
            "it is damaged, or an archive but not an xlsx workbook; save it again as "
            "xlsx or CSV."
        ) from None
    return {sheet.title: _sheet_rows(sheet) for sheet in book.worksheets}


class Stored(str):
    """A number that a workbook stored as one, so that its decimal mark is certain."""


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record the wrong size.
    for number, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [
            Stored(value) if type(value) in (int, float) else str(value or "").strip()
            for value in values
        ]
        if any(cells):
            yield number, cells
