"""On real cities, `cover` drives every street that the raw OpenStreetMap file lets it reach."""

from collections import defaultdict
from itertools import pairwise

import networkx as nx
import osmium
import pytest

import georoute

MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
CLASSES = {*MAIN, *(f"{name}_link" for name in MAIN)}
CLASSES |= {"unclassified", "residential", "living_street", "service"}
PASSABLE = {None, "gate", "lift_gate", "toll_booth", "cattle_grid", "border_control", "entrance"}


def access(tags):
    keys = ("motorcar", "motor_vehicle", "vehicle", "access")
    return next((tags[key] for key in keys if key in tags), "yes")


def read(path):
    """Return the public steps (way, tail, head), the nodes' positions, barriers and turn rules."""
    steps, where, blocked, rules = [], {}, set(), defaultdict(list)
    for item in osmium.FileProcessor(str(path)):
        tags = dict(item.tags) if len(item.tags) else {}  # Even an empty list is slow to read.
        is_public = access(tags) in ("yes", "permissive", "designated")
        if item.is_node():
            where[item.id] = round(item.lon, 7), round(item.lat, 7)
            if tags.get("barrier") not in PASSABLE or not is_public:
                blocked.add(item.id)
        elif item.is_way() and tags.get("highway") in CLASSES and is_public and "area" not in tags:
            is_implied = tags.get("junction") == "roundabout" or tags["highway"] == "motorway"
            oneway = tags.get("oneway", "yes" if is_implied else "no")
            for a, b in pairwise(node.ref for node in item.nodes):
                steps += [(item.id, a, b)] * (oneway in ("yes", "no"))
                steps += [(item.id, b, a)] * (oneway in ("-1", "no"))
        elif item.is_relation() and "restriction" in tags:
            members = {member.role + member.type: member.ref for member in item.members}
            if members.keys() == {"fromw", "vian", "tow"}:
                rules[members["fromw"], members["vian"]].append(
                    (tags["restriction"], members["tow"])
                )
    return [step for step in steps if step[1] in where and step[2] in where], where, blocked, rules


def legal_moves(steps, blocked, rules):
    leaving, moves = defaultdict(list), nx.DiGraph()
    for step in steps:
        leaving[step[1]].append(step)
    for way, tail, head in steps:
        for onward in leaving[head]:
            is_banned = any(
                (onward[0] == to) != kind.startswith("only") for kind, to in rules[way, head]
            )
            if not is_banned and (head not in blocked or onward[2] == tail):
                moves.add_edge((way, tail, head), onward)
    return moves


@pytest.mark.parametrize("city", ["monaco", "baltimore"])
def test_every_reachable_street_is_driven(city, shared_data):
    path = shared_data / "streets" / f"{city}.osm.pbf"
    with pytest.warns(georoute.GeorouteWarning, match="cannot be covered"):
        plan = georoute.cover(path, agents=3, iterations=1000)
    steps, where, blocked, rules = read(path)
    reachable = max(nx.strongly_connected_components(legal_moves(steps, blocked, rules)), key=len)
    lines = (map(tuple, trip.line.round(7).tolist()) for trip in plan.trips)
    driven = {frozenset(step) for line in lines for step in pairwise(line)}
    assert len(reachable) > 0.8 * len(steps)
    wanted = {frozenset((where[a], where[b])) for _, a, b in reachable if where[a] != where[b]}
    assert wanted - driven == set()
