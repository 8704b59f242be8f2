"""How an option is declared, and how its value is checked.

A group of options is a TypedDict, and each entry has an `Option` and a docstring. Type checkers,
editors, the command line, `help`, the manual and plan.json all read that one declaration.
"""

import ast
import difflib
import inspect
import math
import os
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from itertools import pairwise
from numbers import Integral, Real
from pathlib import Path
from types import UnionType
from typing import Any, Literal, Protocol, Union, get_args, get_origin, get_type_hints

from georoute.errors import InputError


class DataFrame(Protocol):
    """A pandas DataFrame or a GeoDataFrame."""

    def to_json(self) -> Any: ...


class Shape(Protocol):
    """A shapely geometry, in longitude and latitude."""

    @property
    def geom_type(self) -> str: ...


class Graph(Protocol):
    """An osmnx graph."""

    def is_multigraph(self) -> bool: ...


class LoadedNetwork(Protocol):
    """What `load_network` returns."""

    def edge_points(self, edge: int) -> Any: ...


File = str | os.PathLike[str]
Table = File | DataFrame | Iterable[Any] | Mapping[str, Any]
Shapes = File | DataFrame | Shape | Iterable[Any]
Network = File | DataFrame | Graph | LoadedNetwork


@dataclass(frozen=True, eq=False)
class Option:
    """All that is known of an option, apart from its name."""

    topic: str
    metavar: str = ""
    default: Any = None
    usual: str = ""
    """The default in words, where the value does not say it."""
    unit: str = ""
    least: float = 0
    most: float = math.inf
    repeats: bool = False
    """Whether it takes several values: a list in Python."""
    alias: str = ""
    has_flag: bool = True
    saved: Literal["settings", "inputs", "nowhere"] = "settings"
    """Where plan.json keeps it."""
    normal: Callable[[Any], Any] | None = None
    """Gives the usual spelling of a value."""
    types: tuple[Any, ...] = ()
    help: str = ""
    """These two come from its annotation and its docstring."""

    @property
    def choices(self) -> list[str]:
        return [c for kind in self.types if get_origin(kind) is Literal for c in get_args(kind)]

    @property
    def number(self) -> type | None:
        """`int` or `float`, if it is a number and cannot be a text of the user's own."""
        kinds = [kind for kind in (float, int) if kind in self.types]
        return kinds[0] if kinds and str not in self.types else None

    @property
    def is_switch(self) -> bool:
        return bool in self.types

    @property
    def default_text(self) -> str:
        is_shown = self.default is not None and not self.is_switch
        return self.usual or (str(self.default).removesuffix(".0") if is_shown else "")

    def remedy(self, value: object) -> str | None:
        """Return what to give in place of a value, unless it will do."""
        if self.is_switch:
            return None if value in (True, False) else "Give True or False"
        if isinstance(value, str) and value in self.choices:
            return None
        if self.number is None:
            is_closed = self.choices and set(map(get_origin, self.types)) <= {Literal, None}
            return f"Choose {' or '.join(self.choices)}" if is_closed else None
        if isinstance(value, Integral if self.number is int else Real):
            number: Any = value
            if self.least <= number <= self.most and number < math.inf:
                return None
        what = "a whole number" if self.number is int else f"a number of {self.unit}"
        span = "or more" if self.most == math.inf else f"to {self.most:,}"
        return f"Give {what}, {self.least} {span}" + "".join(f", or {c}" for c in self.choices)


@cache
def options_of(group: type) -> dict[str, Option]:
    """Return the options of a group or a command, by name."""
    table = {}
    for name, hint in get_type_hints(group, include_extras=True).items():
        kind, option = get_args(hint)
        is_union = get_origin(kind) in (Union, UnionType)
        types = get_args(kind) if is_union else (kind,)
        table[name] = replace(option, types=types, help=_docstrings()[option])
    return table


@cache
def _docstrings() -> dict[Option, str]:
    """Python keeps no docstrings of attributes, so they are read from the source."""
    found = {}
    for file in pkgutil.iter_modules([str(Path(__file__).parent)]):
        module = import_module(f"{__package__}.{file.name}")
        nodes = ast.parse(inspect.getsource(module)).body
        for group in (node for node in nodes if isinstance(node, ast.ClassDef)):
            hints = getattr(module, group.name).__annotations__
            for entry, text in pairwise(group.body):
                match entry, text:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(help))):
                        for option in getattr(hints[name], "__metadata__", ()):
                            found[option] = " ".join(help.split())
    return found


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def refusal(name: str, value: object, remedy: str) -> InputError:
    return InputError(f"{flag(name)} is {value!r:.80}. {remedy}.")


def checked(group: type, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a value for each option of a group. One that is missing or None gets its default."""
    table = options_of(group)
    values = {name: option.default for name, option in table.items()}
    for name, value in given.items():
        if name not in table:
            guess = "".join(
                f" Did you mean {other!r}?" for other in difflib.get_close_matches(name, table, 1)
            )
            raise TypeError(f"Got an unexpected keyword argument {name!r}.{guess}")
        if value is not None:
            option = table[name]
            values[name] = value = option.normal(value) if option.normal else value
            if remedy := option.remedy(value):
                raise refusal(name, value, remedy)
    return values


def several(value: object) -> list[Any]:
    """Return the values of an option that repeats."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value is None else [value]


def tables(value: object) -> list[Any]:
    """Return the files or data frames of an option that repeats. A list of rows is one table."""
    is_several = all(
        isinstance(v, os.PathLike | str) or hasattr(v, "to_json") for v in several(value)
    )
    return several(value) if is_several else [value]


def words(value: str | Iterable[str] | None) -> list[str]:
    """Return the names in a text or a list, where commas or spaces may part them."""
    text = value if isinstance(value, str) else ",".join(value or ())
    return text.lower().replace(",", " ").split()
