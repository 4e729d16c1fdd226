"""Excel's workbooks as rows of cells. An error such as #N/A stays an error, and never passes for an empty cell."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, TypeAlias

from ...errors import InputError
from ...text.decoding import LARGEST_FILE
from ...text.layouts import Row

Workbook: TypeAlias = "_Xlsx | _Xls"


def open_workbook(name: str, data: bytes) -> "Workbook | None":
    """None if the file is no workbook, whatever its name says."""
    if data.startswith(b"PK\x03\x04"):
        return _Xlsx(name, data)
    return _Xls(name, data) if data.startswith(b"\xd0\xcf\x11\xe0") else None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(f"{name} cannot be read as a workbook ({error}). Save it as xlsx or CSV, with no password.")


class _Xls:
    def __init__(self, name: str, data: bytes) -> None:
        import xlrd

        try:
            self._book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
        except Exception as error:  # damaged, or encrypted
            raise _damaged(name, error) from None
        self.titles: list[str] = self._book.sheet_names()

    def rows(self, title: str) -> Iterator[Row]:
        return ([self._value(cell) for cell in row] for row in self._book.sheet_by_name(title).get_rows())

    def _value(self, cell: Any) -> Any:
        import xlrd

        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_958_466:
            return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return cell.value


class _Xlsx:
    """Read with openpyxl, because calamine gives #N/A as an empty cell, which would pass for 0."""

    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                too_large = sum(member.file_size for member in archive.infolist()) > LARGEST_FILE
                parts = [] if too_large else [part for part in archive.namelist() if "worksheets/" in part]
                has_formulas = any(re.search(rb"[</:]f>", archive.read(part)) for part in parts)
            if not too_large:
                self._values = _load(data, values=True)
                self._formulas = _load(data, values=False) if has_formulas else None
        except Exception as error:  # a damaged workbook can fail in the zip, the XML or anything between
            raise _damaged(self._name, error) from None
        if too_large:
            raise InputError(f"{name} unpacks to more than {LARGEST_FILE // 10**6:,} MB, the limit. Use CSV.")
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def rows(self, title: str) -> Iterator[Row]:
        try:
            if self._formulas is None:
                yield from self._values[title].iter_rows(values_only=True)
                return
            written = self._formulas[title].iter_rows(values_only=True)
            for cells, formulas in zip(self._values[title].iter_rows(), written, strict=True):
                # A formula that was never calculated shows as itself, not as an empty cell.
                yield [
                    formula if cell.value is None and cell.data_type == "n" else cell.value
                    for cell, formula in zip(cells, formulas, strict=True)
                ]
        except Exception as error:
            raise _damaged(self._name, error) from None


def _load(data: bytes, values: bool) -> Any:
    import openpyxl  # here, because most runs read no workbook and the import is slow

    with warnings.catch_warnings(action="ignore"):
        workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # some programs declare too few rows
    return workbook
