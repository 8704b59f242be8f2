"""Turn the table of options into flags. A command gets only those that were typed."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from georoute import report
from georoute.options.table import Option, flag, options_of, refusal

Command = Callable[..., None]


def option(panel: str | None, text: str, *names: str, **settings: Any) -> Any:
    """Declare an option that only the command line has, with the panel that shows it."""
    return typer.Option(*names, help=text, rich_help_panel=panel, **settings)


def with_options(group: type, *, has_defaults: bool = True) -> Callable[[Command], Command]:
    """Give a command a flag for each option of a group, in place of its `**options`."""
    table = {name: own for name, own in options_of(group).items() if own.has_flag}
    topics = list(dict.fromkeys(own.topic for own in table.values()))

    def extend(command: Command) -> Command:
        @functools.wraps(command)
        def typed(**values: Any) -> None:
            given = {name: values.pop(name) for name in table}
            command(
                **values,
                **{n: _value(n, table[n], v) for n, v in given.items() if v not in (None, [])},
            )

        *own, _ = inspect.signature(command).parameters.values()
        names = sorted(table, key=lambda name: topics.index(table[name].topic))
        every = [*own, *(_parameter(name, table[name], has_defaults) for name in names)]
        typed.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        typed.__annotations__ = {each.name: each.annotation for each in every}
        return typed

    return extend


def _parameter(name: str, own: Option, has_default: bool) -> inspect.Parameter:
    names = [flag(name), own.alias] if own.alias else [flag(name)]
    if own.default is True:
        names = [f"{flag(name)}/{flag(f'no_{name}')}"]
    declared = option(
        own.topic,
        f"{own.help} Repeat for several." if own.repeats else own.help,
        *names,
        metavar=own.metavar or "|".join(own.choices) or None,
        show_default=(has_default and own.default_text) or False,
    )
    # Every value is taken as a list, so that one which is typed twice cannot vanish.
    kind: Any = bool | None if own.is_switch else list[str] | None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, declared]
    )


def _value(name: str, own: Option, typed: Any) -> Any:
    if own.is_switch or own.repeats:
        return typed
    if len(set(typed)) > 1:
        report.warn(f"{flag(name)} takes one value and has {len(typed)}. Only {typed[-1]} is used.")
    text = typed[-1]
    if own.number is None or text.lower() in own.choices:
        return text.lower() if own.number else text
    try:
        return own.number(text)
    except ValueError:
        raise refusal(name, text, own.remedy(text) or "") from None


Network = Annotated[
    str,
    typer.Argument(
        help="A file of streets, a preset such as helsinki, place:NAME or bbox:W,S,E,N.",
        metavar="NETWORK",
    ),
]
Stops = Annotated[
    str | None,
    typer.Argument(
        help="A table with id, lat and lon, a GIS file, osm:amenity=cafe or random:N.",
        metavar="STOPS",
    ),
]
Out = Annotated[
    Path | None,
    option(None, "The folder to write.", metavar="DIR", show_default="a new one in outputs/"),
]
