"""What a driver needs to know of a visit, in words: goods, pair, stay, lateness and breaks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from georoute.export import wording

if TYPE_CHECKING:
    from georoute.plans import Plan, PlannedBreak, Visit


def visit_facts(plan: Plan, visit: Visit) -> dict[str, str]:
    """Return a text for each label that applies."""
    asked, facts = plan.place[visit.stop].extras, {}
    if visit.stop in plan.served and plan.has_mixed_goods:
        facts["deliver"] = _amounts(plan, goods(asked, "demand"))
        facts["collect"] = _amounts(plan, goods(asked, "pickup"))
    if (partner := plan.partners.get(visit.stop)) is not None:
        turn = f" (no. {plan.served[partner][1]})" if partner in plan.served else ""
        facts["from" if "pickup_from" in asked else "for"] = plan.place[partner].title + turn
    facts["wait"] = wording.duration(visit.waiting_s or None)
    facts["late by"] = wording.duration(visit.late_s or None)
    facts["stay"] = wording.duration(visit.service_s or None)
    if visit.setup_s:
        facts["stay"] += f", of which set-up {wording.duration(visit.setup_s)}"
    if visit.load is not None:
        loads = {"": visit.load, **visit.more_load}
        facts["load after"] = _amounts(plan, loads) or "0"
    return {label: text for label, text in facts.items() if text}


def goods(asked: Mapping[str, Any], key: str) -> dict[str, float]:
    """Return a stop's "demand" or "pickup" in each unit. The first unit is ""."""
    return {"": asked.get(key, 0), **asked.get(f"more_{key}", {})}


def _amounts(plan: Plan, amounts: Mapping[str, float]) -> str:
    first = plan.settings.get("demand_unit", "")
    texts = (f"{amount:.12g} {unit or first}" for unit, amount in amounts.items() if amount)
    return ", ".join(text.strip() for text in texts)


def break_name(plan: Plan, agent: int, pause: PlannedBreak) -> str:
    limits = next(own.limits for own in plan.agents if own.number == agent)
    stated = limits.get("breaks", ())[pause.number - 1 : pause.number]
    return str(stated[0].get("name", "Break") if stated else "Break")
