"""Instance files and matrices are read rightly, or refused plainly."""

import csv
import gzip
import io
import random
import re
import tracemalloc
from contextlib import suppress

import numpy as np
import pandas
import pytest
from instance_samples import (
    ALL,
    ATSP,
    CORDEAU,
    LABELLED,
    SOLOMON,
    TABLE,
    TSP,
    VRPLIB,
    WORDS,
    saved,
    scattered,
)

from georoute import InputError, Stop
from georoute.inputs.instances import distances, read_instance, text
from georoute.problem import NO_PATH

COSTS = [[0, 12.5, 1300.2], [11, 0, np.inf], [7.5, 2000, 0]]


def content(instance):
    facts = instance.depots, instance.needs, instance.vehicles, instance.clusters, instance.agents
    return list(instance.ids), instance.distances.matrix().tolist(), facts


def test_optimal_tours_cost_the_published_optima(shared_data):
    folder = shared_data / "benchmarks"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    optima = {row["instance"]: float(row["best_known"]) for row in rows if row["set"] == "tsplib"}
    rules = set()
    for path in (folder / "tsplib").glob("*.opt.tour"):
        name = path.name.split(".")[0]
        table = read_instance(path.with_name(f"{name}.tsp")).distances
        words = path.read_text().split("TOUR_SECTION")[1].split()
        tour = np.array([int(word) - 1 for word in words if word.isdecimal()])
        assert table.matrix()[tour, np.roll(tour, -1)].sum() == optima[name], name
        rules.add(table.rule)
    assert rules == {"EUC_2D", "ATT", "GEO", "EXPLICIT"}


def test_every_benchmark_has_its_published_fleet(shared_data):
    folder = shared_data / "benchmarks"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    own = ("solomon/", "mdvrp/", "mtsp_multidepot/", "cvrp/")
    fleets = {row["file"]: row["agents"] for row in rows if row["file"].startswith(own)}
    assert len(fleets) > 30
    for name, agents in fleets.items():
        instance = read_instance(folder / name)
        size = instance.agents or sum(filter(None, instance.depots.values()))
        assert size == int(agents or 0), name


@pytest.mark.parametrize(
    ("rule", "rounding", "expected"),
    [
        ("EUC_2D", None, 22),
        ("EUC_2D", "none", 500**0.5),
        ("EUC_2D", "dimacs", 223),
        ("CEIL_2D", None, 23),
        ("ATT", None, 8),
        ("ATT", "none", 8),
        ("MAN_2D", None, 30),
        ("MAX_2D", None, 20),
        ("EUC_3D", None, 30),
    ],
)
def test_distance_rules(tmp_path, rule, rounding, expected):
    points = [(0, 0, 0), (10, 20, 20)] if rule.endswith("3D") else [(0, 0), (10, 20)]
    matrix = read_instance(saved(tmp_path, scattered(points, rule)), rounding).distances.matrix()
    assert matrix.tolist() == [[0, expected], [expected, 0]]
    assert matrix.dtype == (np.int32 if isinstance(expected, int) else np.float64)


def test_a_half_rounds_up_and_a_huge_distance_does_not_overflow(tmp_path):
    path = saved(tmp_path, scattered([(0, 0), (2.5, 0), (3e9, 0)]))
    assert read_instance(path).distances.matrix()[0].tolist() == [0, 3, 3e9]


@pytest.mark.parametrize(
    ("layouts", "weights"),
    [
        ("FULL_MATRIX", "0 1 2 3 1 0 4 5\n2 4 0 6 3 5 6 0"),
        ("UPPER_ROW LOWER_COL", "1 2 3 4\n5 6"),
        ("LOWER_ROW UPPER_COL", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_explicit_layouts(tmp_path, layouts, weights):
    for layout in layouts.split():
        head = ATSP[: ATSP.index("9999")].replace("FULL_MATRIX", layout)
        matrix = read_instance(saved(tmp_path, head + weights)).distances.matrix()
        assert matrix.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


def need(demand, service, opens, closes):
    return Stop("", demand=demand, service_s=service, opens=opens, closes=closes)


def test_vehicle_files_give_their_needs_and_limits(tmp_path):
    solomon = read_instance(saved(tmp_path, SOLOMON))
    assert (solomon.needs[3], solomon.vehicles.shift) == (need(5, 5, 50, 60), (0, 100))
    cordeau = read_instance(saved(tmp_path, CORDEAU))
    assert (cordeau.depots, cordeau.vehicles.max_duration) == ({4: 1, 5: 1}, 40)
    windows = "SERVICE_TIME: 7\nTIME_WINDOW_SECTION\n1 0 900\n3 5 80\n2 0 70\n4 0 90\nEOF"
    vrplib = read_instance(saved(tmp_path, VRPLIB.replace("EOF", windows)))
    assert (vrplib.needs[2], vrplib.vehicles.shift) == (need(4, 7, 5, 80), (0, 900))


def cells(sample, separator, point=".", **style):
    rows = [line.replace(".", point).split() for line in sample.splitlines()]
    sheet = io.StringIO()
    padded = [row + [""] * (12 - len(row)) for row in rows]
    csv.writer(sheet, delimiter=separator, **style).writerows(padded)
    return sheet.getvalue()


RESAVED = {
    "windows": lambda sample: sample.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda sample: sample.replace("\n", "\r"),
    "utf-16": lambda sample: sample.encode("utf-16"),
    "gzip": lambda sample: gzip.compress(sample.encode()),
    "lower case": str.lower,
    "spaced": lambda sample: sample.replace(" ", " \xa0").replace("\n", " \n\n "),
    "no end": lambda sample: sample.replace("EOF", "").strip(),
    "decimal commas": lambda sample: sample.replace(".", ","),
    "tabs": lambda sample: cells(sample, "\t"),
    "csv": lambda sample: cells(sample, ","),
    "quoted csv": lambda sample: cells(sample, ",", ",", quoting=csv.QUOTE_ALL),
    "german csv": lambda sample: cells(sample, ";", ","),
}


@pytest.mark.parametrize("resave", RESAVED)
def test_a_resaved_file_reads_the_same(tmp_path, resave):
    for kind, sample in WORDS.items():
        expected = content(read_instance(saved(tmp_path, sample)))
        assert content(read_instance(saved(tmp_path, RESAVED[resave](sample)))) == expected, kind


@pytest.mark.parametrize(
    ("sample", "ids"),
    [
        (TABLE, "0 1 2"),
        (TABLE.replace(",", " "), "0 1 2"),
        (TABLE.replace(",", ";").replace(".", ",").replace("1300", "1.300") + ";;\n", "0 1 2"),
        ("Seconds\n\n" + TABLE, "0 1 2"),
        ("1,2,3\n" + TABLE, "1 2 3"),
        ("a,b,c\n" + TABLE, "a b c"),
        (LABELLED, "Köln Bonn Ulm"),
        ("sep=;\n" + LABELLED.replace(",", ";").replace("id", ""), "Köln Bonn Ulm"),
        (LABELLED.replace(",", "\t").replace("id", ""), "Köln Bonn Ulm"),
        (",C,A,B\na,1300.2,0,12.5\nb,inf,11,0\nc,0,7.5,2000\n", "a b c"),
        (LABELLED.replace("Köln", "1").replace("Bonn", "2").replace("Ulm", "3"), "1 2 3"),
    ],
)
def test_tables(tmp_path, sample, ids):
    assert content(read_instance(saved(tmp_path, sample)))[:2] == (ids.split(), COSTS)


def test_a_table_of_points(tmp_path):
    path = saved(tmp_path, ALL["points"], "points.csv")
    for instance in map(read_instance, (path, pandas.read_csv(path))):
        ids, matrix, _ = content(instance)
        assert (ids, matrix[1]) == (["hub", "d", "007", "b"], [5, 0, 5.5, 6])
        assert (instance.centre, instance.depots) == (0, {1: 2})
    square = LABELLED.replace("Köln", "x").replace("Bonn", "y")
    assert content(read_instance(saved(tmp_path, square)))[1] == COSTS


def test_arrays_frames_and_npy(tmp_path):
    np.save(tmp_path / "m.npy", COSTS)
    frame = pandas.DataFrame(COSTS, list("abc"), list("abc"))
    for source in (COSTS, tmp_path / "m.npy", frame[list("cab")], np.ma.masked_invalid(COSTS)):
        assert content(read_instance(source))[1] == COSTS
    whole = read_instance([[np.nan, np.inf], [3, -1]]).distances.matrix()
    assert (whole.dtype, whole.tolist()) == (np.int32, [[0, NO_PATH], [3, 0]])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([[0, np.nan], [1, 0]], "row 1, column 2 .* is nan"),
        ([[0, 1], [-2, 0]], "row 2, column 1 .* is -2"),
        ([[0, 1, 2], [1, 0, 2]], "2 by 3, not square"),
        ([[0, 1], [1]], "not a full table"),
        ([[0]], "no stops"),
        (None, "not square"),
        (pandas.DataFrame(COSTS, list("abc"), list("abd")), "row 'c' but no such column"),
        ("5,6,7\n" + TABLE, "4 by 3"),
        (TABLE.replace("12.5", ""), "line 1: cost 2"),
        (TSP.replace("4 0 40.25\n", ""), "has 4 nodes, but DIMENSION is 5"),
        (TSP.replace("4 0", "3 0"), "line 10: node 3 is also on line 9"),
        (TSP.replace("1060", "nan"), "line 11: 'nan'"),
        (TSP.replace("1060", "1,060"), "line 11: the comma in 1,060 is ambiguous"),
        (TSP.replace(": TSP", ": SOP"), "TYPE SOP"),
        (TSP.replace("EUC_2D", "XRAY1"), "XRAY1 is not known"),
        (TSP.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "cannot be honoured"),
        (TSP + TSP, "goes on after EOF"),
        (ATSP.replace("4 9 8 9999", ""), "12 weights"),
        (ATSP.replace(": 4", ": 90000"), "at most 20,000"),
        (VRPLIB[: VRPLIB.index("DEMAND")], "no DEMAND_SECTION"),
        (SOLOMON.replace("50     60", "60     50"), "line 13: the time window closes"),
        (CORDEAU.replace("40 10", "40 20", 1), "different limits"),
        (gzip.compress(TSP.encode())[:-9], "damaged gzip"),
        ("Dear all,\nhello", "no known format"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(tmp_path, source, message):
    with pytest.raises(InputError, match=message):
        read_instance(saved(tmp_path, source) if isinstance(source, str | bytes) else source)


def test_size_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match="holds over"):
        read_instance(saved(tmp_path, gzip.compress(b" " * 5000)))
    monkeypatch.setattr(distances, "MAX_ROWS", 4)
    loaded = read_instance(saved(tmp_path, TSP))
    with pytest.raises(InputError, match="has 5 nodes"):
        loaded.distances.matrix()


def test_a_matrix_is_built_only_on_demand_and_in_little_more_than_its_own_room(tmp_path):
    path = saved(tmp_path, scattered(np.random.default_rng(0).integers(10**5, size=(3000, 2))))
    tracemalloc.start()
    try:
        instance = read_instance(path)
        assert tracemalloc.get_traced_memory()[0] < 2e6
        tracemalloc.reset_peak()
        instance.distances.matrix()
        assert tracemalloc.get_traced_memory()[1] < 4 * 3000**2 + 20e6
    finally:
        tracemalloc.stop()


ODD = ["", "\n", "\t", "9" * 5000, "-1", "0", "1", "2", "0.5", "1e15", "1e999", "nan", "inf", "EOF"]
ODD += '²,;":x'


def mutated(sample, rng):
    parts = re.split(r"([\s,]+)" if rng.random() < 0.7 else r"(\n)", sample)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(parts))
        parts[at] = rng.choice([rng.choice(ODD), rng.choice(parts), ""])
    data = bytearray("".join(parts).encode() or b" ")
    if rng.random() < 0.15:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.2 else data)


@pytest.mark.filterwarnings("ignore::georoute.GeorouteWarning")
@pytest.mark.parametrize("kind", ALL)
def test_fuzzing_gives_sound_costs_or_an_input_error(tmp_path, kind, rounds=250):
    rng = random.Random(kind)
    for _ in range(rounds):
        with suppress(InputError):
            instance = read_instance(saved(tmp_path, mutated(ALL[kind], rng)))
            matrix = instance.distances.matrix()
            assert len(matrix) == len(set(instance.ids))
            assert (matrix >= 0).all()


@pytest.mark.filterwarnings("ignore")
def test_fuzzing_npy(tmp_path):
    rng, whole = random.Random(0), io.BytesIO()
    np.save(whole, COSTS)
    for _ in range(300):
        data = bytearray(whole.getvalue())
        data[rng.randrange(70)] = rng.choice(b"0189OUSc<>(),'{ \x00\xff-")
        with suppress(InputError):
            path = saved(tmp_path, bytes(data[: rng.choice([None, 100, 150])]), "m.npy")
            assert (read_instance(path).distances.matrix() >= 0).all()
