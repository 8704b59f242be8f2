"""Small tables written on the spot, and what the readers say of them."""

import openpyxl

from georoute import report
from georoute.inputs import Reading, read_stops, reconcile
from georoute.inputs.fleet import read_fleet


class Heard(report.Listener):
    def __init__(self):
        self.notes, self.warnings = "", ""

    def note(self, message):
        self.notes += message + "\n"

    def warn(self, message):
        self.warnings += message + "\n"


def placed(**columns):
    """Rows with a position and these columns. A heading that is no name goes in as **{...}."""
    rows = zip(*columns.values(), strict=True)
    return [
        {"lat": 48, "lon": 11 + at / 1000, **dict(zip(columns, cells, strict=True))}
        for at, cells in enumerate(rows)
    ]


def both(stops, fleet, reading=None, **options):
    """The stops and the agents as a run has them."""
    reading = reading or Reading(has_fleet=True)
    return reconcile(read_stops(stops, reading), read_fleet(fleet, reading), **options)


def workbook(path, merge=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    book.save(path)
    return path


def hours(each):
    times = (
        (each.opens, each.closes) if hasattr(each, "opens") else (each.shift_start, each.shift_end)
    )
    return tuple(None if time is None else time / 3600 for time in times)
