"""Opens an Excel 97-2003 workbook. Its reader gives each cell's value, but not its number format."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from common.errors import Refusal


class XlsWorkbook:
    def __init__(self, file: IO[bytes], name: str) -> None:
        self._name = name
        with self._refusing_damage():
            self._book = CalamineWorkbook.from_filelike(file)
        self.hidden_by_title = {
            sheet.name: sheet.visible != SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def cells(self, title: str) -> Iterator[list[tuple[Any, str | None]]]:
        with self._refusing_damage():
            rows = self._book.get_sheet_by_name(title).to_python(skip_empty_area=False)
        for row in rows:
            yield [(value, None) for value in row]

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except PasswordError as error:
            raise Refusal(f"{self._name}: it is protected by a password.") from error
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in the reader's Rust code is not an Exception.
            raise Refusal(
                f"{self._name}: this is a damaged or password-protected workbook, or another kind of "
                "document. Save it again as .xlsx or .csv."
            ) from error
