import json
from itertools import groupby
from pathlib import Path

import pandas
import pytest
from scipy.spatial import KDTree
from streets import streets_through

import georoute

QUICK = ("--iterations", 1000)


@pytest.fixture
def town(tmp_path):
    marks = range(0, 1001, 250)
    rows, columns = (
        [[(x, y) for x in marks] for y in marks],
        [[(x, y) for y in marks] for x in marks],
    )
    return streets_through(*rows, *columns).save(tmp_path / "town.osm")


def written(folder="plan"):
    return json.loads(Path(folder, "plan.json").read_text("utf-8"))


@pytest.mark.parametrize("options", ["A --clusters 3", "B", "C --agents 3", "D --agents 3"])
def test_schemes_on_streets(cli, town, options):
    depots = 2 if options.startswith("D") else 1
    cli(
        "generate",
        "streets",
        "--network",
        town,
        "--stops",
        20,
        "--depots",
        depots,
        "--out",
        "s.csv",
    )
    run = cli("plan", town, "s.csv", "--scheme", *options.split(), *QUICK, "--out", "plan")
    assert "changed cluster" in run.out + run.err
    summary = written()["summary"]
    assert summary["longest"] == pytest.approx(summary["after_refine"], abs=1)
    cli("check", "plan")
    cli("replan", "plan", "--remove", 5, *QUICK, "--out", "again")


@pytest.mark.parametrize("options", [(), ("--no-refine",), ("--scheme", "B")])
def test_a_cluster_column_is_visited_in_the_given_order(cli, town, options):
    stops = georoute.generate("streets", network=town, stops=18)
    stops["cluster"] = [None] + [10, 9, 2] * 6
    stops.to_csv("s.csv", index=False)
    cli("plan", town, "s.csv", "--cluster-order", "given", *options, *QUICK, "--out", "plan")
    labels = [stops.cluster[int(id) - 1] for id in written()["routes"][0]["stops"][1:-1]]
    assert [label for label, _ in groupby(labels)] == [2, 9, 10]


def test_a_clustered_file_needs_no_options(shared_data):
    plan = georoute.solve(shared_data / "benchmarks/ctsp/i-10-berlin52.tsp.txt", iterations=5000)
    labels = [plan.place[id].columns["cluster"] for id in plan.trips[0].stops]
    assert len(labels) == 53 and len(list(groupby(labels))) == 11


@pytest.mark.parametrize("suffix", ["tsp", "csv"])
@pytest.mark.parametrize(
    ("kind", "depots"), [("uniform", 1), ("clustered", 2), ("hierarchical", 3)]
)
def test_generated_instances_can_be_solved(cli, kind, depots, suffix):
    for name in ("a", "b"):
        cli("generate", kind, "--stops", 30, "--depots", depots, "--out", f"{name}.{suffix}")
    assert Path(f"a.{suffix}").read_bytes() == Path(f"b.{suffix}").read_bytes()
    centre = 1 if kind == "hierarchical" else None
    plan = georoute.solve(f"a.{suffix}", centre=centre, agents=3, iterations=1000)
    assert len(plan.served) == 30


def test_clustered_stops_lie_closer_together():
    def gap(kind):
        points = georoute.generate(kind, stops=300)[["x", "y"]]
        return KDTree(points).query(points, 2)[0][:, 1].mean()

    assert max(gap("clustered"), gap("hierarchical")) < 0.7 * gap("uniform")


def test_streets_as_tsplib_hold_the_street_matrix(town, tmp_path):
    stops = georoute.generate("streets", network=town, stops=6, out=tmp_path / "s.atsp")
    plans = [tmp_path / "s.atsp", georoute.matrix(town, stops).round()]
    first, second = (georoute.solve(source, strategy="held-karp").total for source in plans)
    assert first == second


def test_compare_on_an_instance(cli):
    cli("generate", "clustered", "--stops", 40, "--out", "a.tsp")
    lists = "--agents", "1,3", "--strategy", "2opt,held-karp", "--cluster", "sweep"
    run = cli("compare", "a.tsp", *lists, "--depot", "mass", *QUICK, "--out", "out")
    table = pandas.read_csv("out/comparison.csv").set_index(["method", "agents"])
    assert len(table) == 6 and "sweep + 2opt" in run.out
    assert "at most 21" in table.remark["sweep + held-karp", 1]
    alone = georoute.solve("a.tsp", agents=3, cluster="sweep", strategy="2opt", iterations=1000)
    assert table.cost["sweep + 2opt", 3] == alone.longest
    assert table.above_best.min() == 0
    for name in ("routes", "dendrogram", "cost-time"):
        assert Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")


def test_compare_on_streets_with_no_depot(town, tmp_path):
    comparison = georoute.compare(town, "random:15", agents=2, cluster="single", iterations=500)
    assert comparison.table.method.tolist() == ["single + ils", "engine"]
    assert all(path.stat().st_size for path in comparison.save(tmp_path / "out"))


@pytest.mark.parametrize(
    "arguments",
    [
        "generate streets --out a.csv",
        "generate --out a.txt",
        "generate --stops 0 --out a.csv",
        "compare a.tsp --agents two",
        "compare a.tsp --cluster magic",
        "compare a.tsp --profile bike",
    ],
)
def test_bad_arguments(cli, arguments):
    georoute.generate(stops=5, out="a.tsp")
    cli(*arguments.split(), status=2)
