"""A workbook: the summary, the routes, the itinerary and the stops."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xlsxwriter

from georoute.export.document import plain
from georoute.export.tables import Row, agent_rows, route_rows, stop_rows, visit_rows

if TYPE_CHECKING:
    from georoute.plans import Plan

_ROWS_MEASURED = 200
_WIDEST = 48


def render(plan: Plan) -> bytes:
    file = io.BytesIO()
    book = xlsxwriter.Workbook(file, {"in_memory": True})
    stops = stop_rows(plan)
    if plan.geographic:
        for row, place in zip(stops, plan.places, strict=True):
            row["lon"], row["lat"] = place.point or (None, None)
    _sheet(book, "Routes", route_rows(plan))
    _sheet(book, "Itinerary", visit_rows(plan))
    _sheet(book, "Stops", stops)
    if plan.money is not None:
        _sheet(book, "Agents", agent_rows(plan))
    _sheet(book, "Summary", _summary(plan))
    book.close()
    return file.getvalue()


def _summary(plan: Plan) -> list[Row]:
    unit = ("seconds" if plan.cost == "time" else "metres") if plan.geographic else "the matrix's"
    figures = {"title": plan.title, **plain(plan.summary), "unit": unit}
    figures |= {"served": len(plan.served), "unserved": len(plan.unserved)}
    figures["attribution"] = plan.attribution
    return [{"figure": k, "value": v} for k, v in figures.items() if not isinstance(v, list | dict)]


def _sheet(book: Any, name: str, rows: Sequence[Row]) -> None:
    sheet = book.add_worksheet(name)
    bold = book.add_format({"bold": True, "bottom": 1, "bg_color": "#f3f5f8"})
    headings = list(rows[0]) if rows else []
    for column, heading in enumerate(headings):
        widest = max(len(str(row[heading] or "")) for row in rows[:_ROWS_MEASURED])
        sheet.set_column(column, column, min(max(widest, len(heading) + 2) + 2, _WIDEST))
        sheet.write_string(0, column, heading, bold)
        for number, row in enumerate(rows, 1):
            # `write` would take some text for a formula or a link.
            put = sheet.write_string if isinstance(row[heading], str) else sheet.write
            if row[heading] != "":
                put(number, column, row[heading])
    if rows:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(headings) - 1)
