"""The choices that settle what a file of stops leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from georoute.errors import InputError
from georoute.inputs import Reading
from georoute.inputs.headings import SPELLINGS

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, kw_only=True)
class FileSettings:
    """Mixed into the settings of every job that reads stops."""

    crs: Any = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    layer: str | None = None
    column: Mapping[str, str] | Sequence[str] | None = None
    geocode: bool = False

    @property
    def reading(self) -> Reading:
        """The choices, checked, as the readers take them."""
        separator = _SEPARATORS.get(self.separator or "", self.separator)
        if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(f"--separator is {separator!r}. Give one character, or tab or space.")
        return Reading(
            crs=_text(self.crs),
            encoding=_text(self.encoding),
            separator=separator,
            sheet=_text(self.sheet),
            layer=_text(self.layer),
            columns=_columns(self.column or ()),
            geocode=self.geocode,
        )


def _text(value: object) -> str | None:
    return None if value is None else str(value)


def _columns(given: Mapping[str, str] | Sequence[str]) -> dict[str, str]:
    if isinstance(given, Mapping):
        given = [f"{meaning}={heading}" for meaning, heading in given.items()]
    columns = {}
    for text in [given] if isinstance(given, str) else given:
        meaning, equals, heading = (part.strip() for part in str(text).partition("="))
        if not equals or meaning.lower() not in SPELLINGS:
            raise InputError(
                f"--column is {text!r}. Give MEANING=HEADING, such as lat=North. "
                f"The meanings are {', '.join(SPELLINGS)}."
            )
        columns[meaning.lower()] = "" if heading.lower() == "none" else heading
    return columns
