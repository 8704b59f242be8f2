"""What is read from a file, to show before anything is planned."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

import georoute
from georoute import report
from georoute.errors import InputError
from georoute.export.map.backdrop import streets_near
from georoute.inputs import Reading, Stop, read_shapes, read_stops
from georoute.inputs.columns import TableReader
from georoute.inputs.fleet import read_fleet
from georoute.inputs.meanings import FLEET, STOPS
from georoute.inputs.numbers import as_text
from georoute.inputs.vroom import find_vroom
from georoute.modes.places import title_of
from georoute.server.folder import ServedFolder
from georoute.server.replies import as_json
from georoute.server.tasks.planning import reading_for, require_plain_streets

_SAMPLE_ROWS = 6
_MAX_PLACES = 20_000


def table(file: str, holds: str, given: Mapping[str, Any]) -> bytes:
    """A table that cannot be read still has its columns shown, so that they can be put right."""
    tables: list[TableReader] = []
    reading = replace(reading_for(given, flies=holds == "sites"), on_table=tables.append)
    with report.transcript(warnings_only=True) as warnings:
        try:
            found = _contents(file, holds, reading)
        except InputError as error:
            found = {"error": str(error)}
    columns = {column["key"]: column for each in tables for column in _columns(each)}
    meanings = (FLEET if holds == "fleet" else STOPS).meanings
    return as_json(
        found | {"columns": [*columns.values()], "meanings": meanings, "warnings": warnings}
    )


def _contents(file: str, holds: str, reading: Reading) -> dict[str, Any]:
    if holds == "fleet":
        return {"agents": len(read_fleet(file, reading))}
    if find_vroom(file):
        return {"isVroom": True}
    stops = read_stops(file, reading)
    count = sum(stop.role == "stop" for stop in stops)
    return {
        "stops": count,
        "depots": len(stops) - count,
        "places": [*map(_place, stops[:_MAX_PLACES])],
    }


def _place(stop: Stop) -> list[object]:
    return [stop.lat, stop.lon, stop.role, stop.title]


def _columns(table: TableReader) -> list[dict[str, Any]]:
    return [
        {
            "key": key,
            "title": title,
            "meaning": (column := table.taken.get(key)) and column.meaning,
            "cells": [as_text(row.cells.get(key))[:60] for row in table.rows[:_SAMPLE_ROWS]],
        }
        for key, title in table.titles.items()
    ]


def features_in(file: str) -> list[dict[str, Any]]:
    shapes = (row.shape.__geo_interface__ for row in read_shapes(file))
    return [{"type": "Feature", "geometry": shape, "properties": {}} for shape in shapes]


def shapes(file: str) -> bytes:
    return as_json({"type": "FeatureCollection", "features": features_in(file)})


def streets(folder: ServedFolder, network: str) -> bytes:
    require_plain_streets(folder, network)
    with report.transcript(warnings_only=True) as warnings:
        graph = georoute.load_network(network)
    # A ferry or a long road may lead far out of the town.
    corners = np.percentile(graph.points, [1, 99], axis=0)
    return as_json(
        {
            "title": title_of(network),
            "bounds": corners[:, ::-1].tolist(),
            "streets": streets_near(graph, corners),
            "attribution": graph.attribution,
            "warnings": warnings,
        }
    )


def sample(folder: ServedFolder, network: str, count: int) -> str:
    require_plain_streets(folder, network)
    places = georoute.generate("streets", network=network, stops=count)
    places.insert(1, "name", places["role"].str.title() + " " + places["id"].astype(str))
    return str(places.to_csv(index=False))
