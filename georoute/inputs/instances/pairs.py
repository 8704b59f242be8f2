"""Nodes with pickups and deliveries, as Li and Lim list them and PyVRP after them."""

from collections.abc import Sequence
from dataclasses import replace

from georoute.inputs.instances.distances import Floats
from georoute.inputs.instances.text import Line, checked_need
from georoute.model import Stop

PAIR_LAYOUT = "demand ready due service pickup delivery"


def paired_needs(lines: Sequence[Line], ids: Sequence[str], table: Floats) -> list[Stop]:
    """A pickup names its delivery, which names it in turn and has the same demand below 0."""
    cells = dict(zip(ids, table.tolist(), strict=True))
    needs = []
    for line, (id, own) in zip(lines, cells.items(), strict=True):
        demand, opens, closes, service, pickup, delivery = own
        need = checked_need(line, demand=abs(demand), service_s=service, opens=opens, closes=closes)
        if pickup or delivery:
            partner = str(line.whole(pickup or delivery, "the other node of the pair"))
            due = [-demand, 0, float(id)] if pickup else [-demand, float(id), 0]
            other = cells.get(partner)
            if not other or [other[0], *other[4:]] != due or (demand > 0 if pickup else demand < 0):
                raise line.error(
                    f"node {id} is paired with {partner}, which does not match it. Let each name "
                    "the other, and give the delivery the pickup's demand with a minus."
                )
            if pickup:
                need = replace(need, pickup_from=partner)
            else:
                need = replace(need, demand=0, pickup=need.demand)
        elif demand:
            raise line.error(f"node {id} has a demand but no pair. Name its pickup or delivery.")
        needs.append(need)
    return needs
