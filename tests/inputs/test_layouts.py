"""Workbooks and texts as people keep them."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from table_samples import both, hours, workbook

from georoute import InputError
from georoute.inputs import Reading, read_stops
from georoute.inputs.fleet import read_fleet

HEAD, A, B = ["name", "lat", "lon", "demand"], ["A", 48.101, 11.101, 1], ["B", 48.202, 11.202, 2]


def names(rows):
    return [each.name for each in rows]


def test_two_rows_of_headings_in_text(table, heard):
    path = table(
        "Orders for Monday",
        "Customer,Position,,Load,,Mon,,Sat,",
        ",Lat,Lon,kg,m3,from,to,from,to",
        "A,48.1,11.1,400,2,08:00,18:00,10:00,14:00",
    )
    [stop], _ = both(path, [{"Capacity (m3)": 5}])
    assert (stop.name, stop.lat, stop.demand, hours(stop)) == ("A", 48.1, 2, (8, 18))
    assert stop.columns["Sat from"] == "10:00"


def test_a_row_of_units_counts(table, heard):
    path = table("name,lat,lon,Weight,Service", ",deg,deg,t,h", "A,48.1,11.1,2,0.5", "B,48,11,1,1")
    [stop, _], [van] = both(path, [{"Capacity (kg)": 3000}])
    assert (stop.demand, stop.service_s, van.capacity) == (2, 1800, 3)


def test_blocks_with_their_own_headings_and_sums(table, heard):
    path = table(
        "Morning",
        "name,lat,lon,Weight (kg)",
        "A,48.1,11.1,400",
        "B,48.2,11.2,100",
        "Subtotal,,,500",
        "",
        "Afternoon",
        "Kunde,Gewicht (t),Längengrad,Breitengrad",
        "C,0.3,11.3,48.3",
        "",
        "Saturday",
        "D,0.2,11.4,48.4",
        ",0.5,,",
        "Printed: 12.03.2026,,,Page 1",
    )
    stops, _ = both(path, [{"capacity": 500}])
    assert [(s.id, s.name, s.lat, s.demand) for s in stops] == [
        ("1", "A", 48.1, 400),
        ("2", "B", 48.2, 100),
        ("3", "C", 48.3, 300),
        ("4", "D", 48.4, 200),
    ]
    assert all(f"row {number} is skipped" in heard.notes for number in (5, 7, 11, 13, 14))


def test_a_stop_without_a_position_is_no_footer(table):
    with pytest.raises(InputError, match=r"row 3: stop 2 \(Total Station Nord\) has no position"):
        read_stops(table("name,lat,lon", "A,48.1,11.1", "Total Station Nord,,"))


def test_what_stands_above_the_headings(table, heard):
    stops = read_stops(table('Our depot:,,,"48.005, 11.005"', "id,name,lat,lon", "7,A,48.1,11.1"))
    assert [(stop.role, stop.lat) for stop in stops] == [("depot", 48.005), ("stop", 48.1)]
    assert len(read_stops(table("View,48.005,11.005", "id,name,lat,lon", "7,A,48.1,11.1"))) == 1
    assert "row 1 has coordinates" in heard.warnings


@pytest.mark.parametrize(
    ("last", "count"),
    [
        (["Total,1000"], 2),
        (["Итого:,999"], 2),
        ([",1000"], 2),
        (["", "Call Maria first"], 2),
        (["* borrowed until Friday"], 2),
        (["-----,-----"], 2),
        (["Bike,"], 3),
        (["", "Van 3"], 3),
        (["Truck,1000"], 3),
        ([",700"], 3),
    ],
)
def test_the_end_of_a_fleet(table, heard, last, count):
    assert len(read_fleet(table("name,capacity", "Van 1,500", "Van 2,500", *last))) == count


@pytest.mark.parametrize("layout", ["sheets", "under", "over", "beside"])
def test_stops_and_vehicles_in_one_file(layout, tmp_path, heard):
    stops, vans = [HEAD, A, B], [["Fahrzeug", "Nutzlast"], ["V", 5], ["W", 6]]
    sheets = {
        "sheets": {"Notes": [["Read me"]], "Vans": vans, "Orders": stops},
        "under": {"All": [*stops, [], ["Fleet"], *vans]},
        "over": {"All": [*vans, [], *stops]},
        "beside": {"All": [[*one, None, *other] for one, other in zip(stops, vans, strict=True)]},
    }
    path = workbook(tmp_path / "book.xlsx", **sheets[layout])
    assert list(map(names, both(path, path))) == [["A", "B"], ["V", "W"]]
    assert not heard.warnings
    read_stops(path)
    assert "Give this file as --fleet too" in heard.warnings


def test_a_sheet_is_insisted_on_only_for_the_stops(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Monday=[HEAD, A])
    assert read_stops(path, Reading(sheet="Tuesday", is_secondary=True))
    for source, reading in (path, Reading(sheet="Tuesday")), (f"{path}#Tuesday", Reading()):
        with pytest.raises(InputError, match="no sheet 'Tuesday'"):
            read_stops(source, reading)


def test_merged_cells(tmp_path):
    rows = [["Orders"], ["id", *HEAD, "open", "close"], [7, *A, "9-12"], [None, *B], []]
    path = workbook(tmp_path / "book.xlsx", merge=["A1:G1", "A3:A4", "F3:G4", "B4:B5"], S=rows)
    assert [(stop.id, hours(stop)) for stop in read_stops(path)] == [("7", (9, 12)), ("2", (9, 12))]


def test_a_link_behind_a_cells_text(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "Map"])
        for column, text in enumerate(["A", "show"]):
            sheet.write_url(
                1, column, "https://www.openstreetmap.org/#map=19/48.1/11.2", string=text
            )
    [stop] = read_stops(tmp_path / "book.xlsx")
    assert (stop.name, stop.lat, stop.lon) == ("A", 48.1, 11.2)


def test_a_summary_below_the_stops(table, heard):
    path = table("name,lat,lon,kg", "A,48.1,11.1,1", "B,48.2,11.2,2", "", "Orders,2", "Mean,,,1.5")
    assert names(read_stops(path)) == ["A", "B"]
    assert "row 5 stands below" in heard.warnings and "row 6 stands below" in heard.warnings


def test_vehicles_whose_cells_are_words_of_headings(table):
    path = table("name,depot,skills", "Van,Depot,Equipment", "Car,Base,Speed", "Page,,")
    assert names(read_fleet(path)) == ["Van", "Car", "Page"]


def test_a_title_of_known_words_is_no_row_of_headings(table):
    path = table("Pallets,Working hours,End time", "skills,shift,name", "a,8-16,Van")
    assert [(van.name, hours(van)) for van in read_fleet(path)] == [("Van", (8, 16))]


def test_two_rows_of_headings_in_a_fleet(table):
    [van] = read_fleet(table("name,Shift,,Capacity,", ",From,To,kg,m3", "Van,8:00,16:00,900,8"))
    assert (van.name, hours(van), van.capacity) == ("Van", (8, 16), 900)


def test_formulas_that_no_spreadsheet_has_calculated(tmp_path):
    def written(**result):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, HEAD)
            sheet.write_row(1, 0, A[:3])
            sheet.write_formula(1, 3, "=2*200", **result)
        return read_stops(tmp_path / "book.xlsx")

    assert written(value=400)[0].demand == 400
    with pytest.raises(InputError, match="cell D2 holds a formula with no stored result"):
        written()


def test_an_error_in_a_column_with_no_meaning_does_no_harm(tmp_path, heard):
    path = workbook(tmp_path / "book.xlsx", S=[[*HEAD, "Price"], [*A, "#REF!"], ["#N/A"] * 5])
    assert names(read_stops(path)) == ["A"]
    assert "nothing but errors" in heard.warnings


def marked_xls(path, error):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for row, cells in enumerate([[*HEAD, "close"], A, B[:3]]):
        for column, value in enumerate(cells):
            sheet.write(row, column, value)
    sheet.write_merge(1, 2, 4, 4, "12:00")
    sheet.row(1).hidden = True
    if error:
        sheet.row(2).set_cell_error(3, "#N/A!")
    book.save(path)


def marked_ods(path, error):
    def cells(values):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return "".join(map(cell.format, values))

    merged = cells(["12:00"]).replace(
        "<table:table-cell", '<table:table-cell table:number-rows-spanned="2"'
    )
    last = cells(["#N/A"]).replace("<table:table-cell", '<table:table-cell calc:value-type="error"')
    rows = [
        f"<table:table-row>{cells([*HEAD, 'close'])}",
        f'<table:table-row table:visibility="filter">{cells(A)}{merged}',
        f"<table:table-row>{cells(B[:3])}{last if error else cells([''])}"
        "<table:covered-table-cell/>",
    ]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calc"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="S">{"</table:table-row>".join(rows)}</table:table-row>'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def marked_xlsx(path, error):
    rows = [[*HEAD, "close"], [*A, "12:00"], [*B[:3], "#N/A" if error else None]]
    book = openpyxl.load_workbook(workbook(path, merge=["E2:E3"], S=rows))
    book.active.row_dimensions[2].hidden = True
    book.save(path)


@pytest.mark.parametrize("write", [marked_xlsx, marked_xls, marked_ods])
def test_merges_hidden_rows_and_errors_in_each_format(write, tmp_path, heard):
    write(path := tmp_path / "book.xlsx", error=False)
    assert list(map(hours, read_stops(path))) == [(None, 12)] * 2
    assert "hidden or filtered rows (2)" in heard.warnings
    assert [(s.name, s.closes) for s in read_stops(path, Reading(skip_hidden=True))] == [
        ("B", 43200)
    ]
    write(path, error=True)
    with pytest.raises(InputError, match="cell D3 holds #N/A"):
        read_stops(path)


@pytest.mark.parametrize(("rows", "columns"), [(1_048_576, 4), (3, 16_384), (1500, 16_384)])
def test_text_padded_to_a_full_sheet(rows, columns, table):
    lines = [",".join(map(str, row)) + "," * (columns - 4) for row in (HEAD, A, B)]
    assert names(read_stops(table(*lines, *["," * (columns - 1)] * (rows - 3)))) == ["A", "B"]


@pytest.mark.parametrize("blank", ["", " "])
def test_a_workbook_padded_to_a_full_sheet(blank, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate((HEAD, A, B)):
            sheet.write_row(number, 0, row)
        sheet.write_string("XFD1", blank)
        sheet.write_string("A1048576", blank)
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))
    assert names(read_stops(tmp_path / "book.xlsx")) == ["A", "B"]
