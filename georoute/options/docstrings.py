"""Show a function's options to `help` and to `inspect.signature`."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from georoute.options.table import Option, options_of

Function = TypeVar("Function", bound=Callable[..., Any])

_WIDTH = 88
_PLACEHOLDER = "**options\n"


class _ShortSignature(inspect.Signature):
    """Reads as it was written, since the docstring explains each keyword."""

    def format(self, **_: Any) -> str:
        own = [p for p in self.parameters.values() if p.kind is not p.KEYWORD_ONLY]
        return str(inspect.Signature(own))[:-1] + ", **options)"

    def __str__(self) -> str:
        return self.format()


def documented(group: type, *, has_defaults: bool = True) -> Callable[[Function], Function]:
    """List a group's options where a docstring has "**options", and add them to the signature."""

    def document(function: Function) -> Function:
        table, keyword = options_of(group), inspect.Parameter.KEYWORD_ONLY
        *own, _ = inspect.signature(function).parameters.values()
        own = [parameter.replace(annotation=parameter.empty) for parameter in own]
        for name, option in table.items():
            own.append(
                inspect.Parameter(name, keyword, default=option.default if has_defaults else None)
            )
        function.__signature__ = _ShortSignature(own)  # type: ignore[attr-defined]
        entries = "".join(
            f"{line}\n" for item in table.items() for line in _entry(*item, has_defaults)
        )
        function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace(_PLACEHOLDER, entries)
        return function

    return document


def _entry(name: str, option: Option, has_default: bool) -> Iterator[str]:
    kinds = [option.number.__name__] if option.number else ["bool"] if option.is_switch else []
    kinds += map(repr, option.choices)
    about = " or ".join(kinds) or option.metavar or "path"
    about += f", in {option.unit}" if option.unit else ", or a list" if option.repeats else ""
    default = f", default {option.default_text}" if has_default and option.default_text else ""
    yield f"{name} : {about}{default}"
    yield from textwrap.wrap(option.help, _WIDTH, initial_indent="    ", subsequent_indent="    ")
