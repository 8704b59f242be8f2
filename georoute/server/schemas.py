"""The bodies of requests and replies. The options are those of the one table, less the unsafe."""

import math
import os
from collections.abc import Mapping
from typing import Annotated, Any, Literal, get_origin

from pydantic import BaseModel, ConfigDict, Field, create_model

from georoute import options
from georoute.options.maps import MapOptions
from georoute.options.search import DaskOptions, MethodOptions
from georoute.options.table import Option, options_of, several

WITHHELD = {
    *options_of(DaskOptions),
    *options_of(MapOptions),
    *options_of(MethodOptions),
    *("checkpoint", "resume", "threads"),
}
"""The options that name a host, a place to write or a plug-in, or share out the machine."""

Text = Annotated[str, Field(max_length=1000)]
Row = dict[Text, Text | float | None]
Moves = dict[Text, Text | int]
# PROJ takes more than a code, and some of it names files.
_Crs = Annotated[str, Field(pattern=r"^[A-Za-z]{3,5}:[0-9]{1,6}$")]
_OWN_TYPES: Mapping[str, Any] = {
    "crs": _Crs,
    "street_crs": _Crs,
    "move": Moves,
    "fleet": Text | list[Row],
    "add": Text | list[Text] | list[Row],
}


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Options(Body):
    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_unset=True)

    def file_names(self) -> list[str]:
        """Return every text that may be taken as the name of a file."""
        fields = type(self).model_fields
        named = (value for name, value in self if _extras(fields[name]).get("x-file"))
        return [text for value in named for text in several(value) if isinstance(text, str)]


def _extras(field: Any) -> dict[str, Any]:
    return dict(field.json_schema_extra)


def _type(name: str, option: Option) -> Any:
    if name in _OWN_TYPES:
        return _OWN_TYPES[name]
    if option.is_switch:
        return bool
    choice: Any = Literal[tuple(option.choices)] if option.choices else None
    if option.number:
        most = min(option.most, 10**15) if option.number is int else option.most
        bounds = Field(ge=option.least, le=None if most == math.inf else most)
        number: Any = Annotated[option.number, bounds]
        return number | choice if choice else number
    if choice and str not in option.types:
        return choice
    single: Any = Text | float if float in option.types else Text
    single = single | int if int in option.types else single
    return single | list[single] if option.repeats else single


def _options(title: str, group: type) -> type[Options]:
    fields: dict[str, Any] = {}
    for name, option in options_of(group).items():
        if name not in WITHHELD:
            is_file = any(os.PathLike in (kind, get_origin(kind)) for kind in option.types)
            extras: dict[str, Any] = {"x-topic": option.topic, "x-usual": option.default_text}
            extras |= {"x-form": option.metavar, "x-file": is_file}
            about = Field(None, description=option.help, json_schema_extra=extras)
            fields[name] = _type(name, option) | None, about
    return create_model(title, __base__=Options, **fields)


class Point(Body):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    name: Text = ""


class NewPlan(Body):
    """Files are named from the folder being served, as in uploads/stops.csv."""

    name: Text | None = Field(None, description="For its folder. A number is added if it is taken.")
    options: Options


class OnStreets(Body):
    network: Text | None = Field(
        None, description="A file, a preset, place:NAME or bbox:W,S,E,N. By default, the server's."
    )


class WithStops(Body):
    stops: Text | list[Row] | None = Field(None, description="A file, osm:KEY=VALUE, or rows.")
    placed: list[Point] = Field([], description="Stops to add to those of the file.")


class WithAreas(Body):
    areas: Text | list[Text] = Field(description="Files of polygons, lines or sites.")


def _with_options(title: str, bases: tuple[type[Body], ...], group: type) -> Any:
    own = _options(group.__name__, group)
    return create_model(title, __base__=bases, options=(own, Field(default_factory=own)))


class Change(Body):
    version: Text | None = Field(
        None, description="That of the plan as it was last seen. If it has changed since: 409."
    )


class Replan(Change):
    options: Options


class HandEdit(Change):
    move: Moves = Field({}, description='For each stop, an agent, "before:ID" or "after:ID".')


class Table(Body):
    file: Text
    holds: Literal["stops", "sites", "fleet"] = "stops"
    options: Options


class Shapes(Body):
    file: Text


class Sample(OnStreets):
    stops: int = Field(40, ge=1, le=1000)


PlanRequest = _with_options("PlanRequest", (NewPlan, OnStreets, WithStops), options.PlanOptions)
FlyRequest = _with_options("FlyRequest", (NewPlan, WithStops), options.FlyOptions)
SurveyRequest = _with_options("SurveyRequest", (NewPlan, WithAreas), options.SurveyOptions)
CoverRequest = _with_options("CoverRequest", (NewPlan, OnStreets), options.CoverOptions)
ReplanRequest = _with_options("ReplanRequest", (Replan,), options.ReplanOptions)
TableRequest = _with_options("TableRequest", (Table,), options.files.FileOptions)


class VroomOptions(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    g: bool = Field(False, description="Give each route's geometry.")
    l: float | None = Field(None, ge=0, description="Seconds to search for.")  # noqa: E741
    t: float | None = Field(None, description="Passed over: the server uses every core.")
    x: float | None = Field(None, description="Passed over: use l.")
    c: Literal[False] = Field(False, description="VROOM's plan mode, which is refused.")
    objective: Literal["total", "longest"] = "total"


class VroomProblem(BaseModel):
    """A problem in VROOM's JSON. docs/vroom.md has its keys."""

    model_config = ConfigDict(extra="allow")

    vehicles: list[dict[str, Any]]
    jobs: list[dict[str, Any]] = []
    shipments: list[dict[str, Any]] = []
    options: VroomOptions = Field(default_factory=lambda: VroomOptions.model_validate({}))


class Failure(BaseModel):
    code: int = Field(description="As in VROOM: 1 the server's fault, 2 the input's, 4 too large.")
    error: str


class JobState(BaseModel):
    id: str
    state: Literal["waiting", "running", "done", "failed", "cancelled"]
    stage: str
    share: float | None = Field(description="How far the stage is, from 0 to 1.")
    detail: str = Field(description="Such as the best figure so far.")
    notes: list[str]
    warnings: list[str]
    plan: str | None = Field(description="The name of the saved plan, once it is done.")
    error: str | None


class SavedPlan(BaseModel):
    name: str
    saved: float = Field(description="Seconds since 1970.")


class Upload(BaseModel):
    file: str = Field(description="Its name in the folder being served.")
