"""The end of a command that makes a plan: save it, and show its agents and its files."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table

from georoute import report
from georoute.cli.terminal import console
from georoute.wording import free_id, listed

if TYPE_CHECKING:
    from georoute.plans import Plan, Route

EMPTY_STREETS = "The times are for empty streets. --traffic allows for busy ones."
_MAX_ROWS = 40


def destination(out: Path | None, command: str) -> Path:
    """Return the folder for a plan, once it is known that a plan may go there."""
    from georoute.export import check_destination

    if out is None:
        taken = {path.name for path in Path("outputs").glob("*")}
        out = Path("outputs", free_id(time.strftime(f"{command}-%Y%m%d-%H%M%S"), taken))
    check_destination(out)
    return out


def deliver(plan: "Plan", folder: Path) -> None:
    from georoute.export import save

    folder = folder.expanduser()
    with report.stage("Writing files"):
        written = save(plan, folder)
    screen = console()
    screen.print(_table(plan))
    for line in [
        *_verdict(plan),
        *_coverage(plan),
        *_survey(plan),
        *_days(plan),
        *_flights(plan),
        *_changes(plan),
    ]:
        screen.print(line)
    names = sorted({"".join(name.partition("/")[:2]) for name in written})
    screen.print(f"\nWrote {folder}: {', '.join(names)}")
    if "map.html" in names:
        screen.print(f"Open {(folder / 'map.html').resolve().as_uri()}")


def _table(plan: "Plan") -> Table:
    working = [agent for agent in plan.agents if plan.trips_of[agent.number]]
    rows = [_row(plan, plan.trips_of[agent.number]) for agent in working]
    dull = {
        "Trips": {"1"},
        "Leaves": {""},
        "Home": {""},
        "Time": {""},
        "Breaks": {""},
        "Money": {""},
    }
    if len({row["From"] for row in rows}) < 2:
        dull["From"] = {row["From"] for row in rows}
    headings = [h for h in (rows[0] if rows else ()) if {row[h] for row in rows} != dull.get(h)]
    table = Table("Agent", box=box.SIMPLE_HEAD)
    for heading in headings:
        table.add_column(heading, justify="left" if heading == "From" else "right")
    for agent, row in list(zip(working, rows, strict=True))[:_MAX_ROWS]:
        table.add_row(agent.title, *(row[heading] for heading in headings))
    if len(rows) > _MAX_ROWS:
        table.add_row(f"and {len(rows) - _MAX_ROWS:,} more")
    return table


def _row(plan: "Plan", trips: list["Route"]) -> dict[str, str]:
    from georoute.export.wording import distance, duration, money, plural, stop_noun

    length = sum(trip.distance_m for trip in trips)
    role = "depot" if trips[0].level else "stop"
    calls = sum(plan.place[id].role == role for trip in trips for id in trip.stops)
    heading = plural(stop_noun(plan.kind)).title()
    row = {"From": trips[0].stops[0], "Trips": str(len(trips)), heading: f"{calls:,}"}
    price = plan.money_of(trips[0].agent)
    paid = {"Money": "" if price is None or trips[0].level else money(price)}
    if not plan.geographic:
        heading = "Distance" if plan.cost == "time" else "Cost"
        return row | {heading: _cost(plan, length)} | paid
    breaks = (pause for trip in trips for visit in trip.visits for pause in visit.all_breaks)
    start, end = trips[0].start_s or 0.0, trips[-1].end_s or 0.0
    is_staggered = any(trip.start_s for trip in plan.trips if trip.trip == 1)
    return row | {
        "Distance": distance(length),
        "Time": duration(end - start),
        "Leaves": _moment(plan, start) if is_staggered else "",
        "Home": _moment(plan, end) if is_staggered else "",
        "Breaks": ", ".join(_moment(plan, pause.start_s) for pause in breaks),
        **paid,
    }


def _moment(plan: "Plan", seconds: float) -> str:
    hours, minutes = divmod(round((seconds + (plan.clock_s or 0)) / 60), 60)
    return f"{'+' * (plan.clock_s is None)}{hours}:{minutes:02}"


def _verdict(plan: "Plan") -> list[str]:
    from georoute.export.wording import count, distance, money, plural, stop_noun

    summary, wanted = plan.summary, len(plan.served) + len(plan.unserved)
    longest, total = _cost(plan, plan.longest), _cost(plan, plan.total)
    # An agent that waits at home for a window has a short route, and is home late all the same.
    is_late = plan.cost == "time" and any(trip.start_s for trip in plan.trips if trip.trip == 1)
    lines = [
        f"Served {len(plan.served):,} of {count(wanted, stop_noun(plan.kind))}. "
        f"{'All are home after' if is_late else 'Longest route'} {longest}; total {total}."
    ]
    lines += _prices(plan)
    if unused := sum(not trips for trips in plan.trips_of.values()):
        lines.append(f"{count(unused, 'agent')} unused.")
    if (share := summary.get("hull_overlap_percent")) is not None:
        stops = plural(stop_noun(plan.kind))
        lines.append(f"{share:.1f}% of the {stops} lie in another agent's convex hull.")
    if "line_longest" in summary:
        longest, total = distance(summary["line_longest"]), distance(summary["line_total"])
        driven = distance(sum(trip.distance_m for trip in plan.trips))
        lines.append(f"In straight lines: longest {longest}; total {total}, driven as {driven}.")
    if plan.lower_bound:
        what = "total" if plan.objective == "total" else "finish" if is_late else "longest route"
        least = _cost(plan, plan.lower_bound)
        if plan.objective == "money":
            what, least = "cost", money(plan.lower_bound)
        what = "value" if "penalty" in summary else what
        gain = f"No plan has a {what} under {least}"
        proved = f"The {what} is proved to be the least possible."
        lines.append(f"{gain} (gap {summary['gap']:.1%})." if summary["gap"] else proved)
    if plan.travel == "streets" and not plan.settings.get("traffic"):
        lines.append(EMPTY_STREETS)
    return lines


def _prices(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import cost, count, money

    figures = plan.figures
    if plan.money is not None:
        yield f"The agents cost {money(plan.money)} in all."
    if late := figures.get("late_stops"):
        time = cost(figures["late_s"], "time" if plan.geographic else None)
        price = money(figures["lateness_cost"])
        yield f"Late at {count(late, 'stop')}, by {time} in all, at a price of {price}."
    if skipped := figures.get("skipped_stops"):
        prizes = money(figures["lost_prizes"])
        yield f"Left out {count(skipped, 'optional stop')}, with prizes of {prizes}."
    if figures.get("penalty"):
        value = money(plan.value) if plan.objective == "money" else _cost(plan, plan.value)
        yield f"With these prices, the value that was minimised is {value}."


def _coverage(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import distance

    if plan.kind == "coverage":
        figures = plan.figures
        share = math.floor(figures["covered_share"] * 1000) / 1000  # So that 100% means all.
        yield (
            f"Covered {distance(figures['covered_m'])} of {distance(figures['chosen_m'])} "
            f"({share:.1%}), with {distance(figures['empty_m'])} of empty travel."
        )


def _survey(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import area, count

    if plan.kind != "survey":
        return
    figures = plan.figures
    if "area_ha" in figures:
        covered, whole = (area(10_000 * figures[key]) for key in ("covered_ha", "area_ha"))
        share = math.floor(figures["covered_share"] * 1000) / 1000
        apart = f", with lines {figures['spacing_m']:.4g} m apart" if "spacing_m" in figures else ""
        yield f"Covered {covered} of {whole} ({share:.1%}){apart}."
    if "gsd_cm" in figures:
        front, side = (figures[f"{which}_overlap_percent"] for which in ("front", "side"))
        yield (
            f"{figures['camera']} at {figures['altitude_m']:.4g} m: {figures['gsd_cm']:.3g} cm a "
            f"pixel, a photo every {figures['photo_distance_m']:.3g} m, overlap {front:g},{side:g}."
        )
    batteries = f"{figures['batteries']:,} batter{'y' if figures['batteries'] == 1 else 'ies'}"
    yield f"It takes {count(figures['photos'], 'photo')} and {batteries}."


def _days(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import count, stop_noun
    from georoute.plans.days import each_day

    if "days" in plan.figures:
        for number, day in enumerate(each_day(plan)[:_MAX_ROWS], 1):
            stops = count(len(day.served), stop_noun(plan.kind))
            yield f"Day {number}: {stops}; longest route {_cost(plan, day.longest)}."


def _flights(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import count, distance, duration

    if plan.travel != "air":
        return
    figures = plan.figures
    yield (
        f"{count(figures['sorties'], 'sortie')}; the longest uses "
        f"{figures['most_battery_percent']:.0f}% of a battery."
    )
    if "street_distance_m" in figures:
        yield (
            f"By air {distance(sum(trip.distance_m for trip in plan.trips))} in "
            f"{duration(plan.total)}; the same order by street "
            f"{distance(figures['street_distance_m'])} in {duration(figures['street_duration_s'])}."
        )
    yield "These missions have not been flown. Check each one in your ground station."


def _changes(plan: "Plan") -> Iterator[str]:
    from georoute.export.wording import count, money, stop_noun

    def agent(number: int | None) -> str:
        return "unserved" if number is None else f"agent {number}"

    if not (changes := plan.figures.get("changes")):
        return
    longest, total = (_cost(plan, changes[f"{name}_before"]) for name in ("longest", "total"))
    paid = f"; cost {money(changes['money_before'])}" if "money_before" in changes else ""
    yield f"Before: longest route {longest}; total {total}{paid}."
    for kind in ("added", "removed", "moved"):
        rows = [
            f"{row['id']}: {', then '.join(agent(row[key]) for key in row if key != 'id')}"
            for row in changes[kind]
        ]
        stops = count(len(rows), stop_noun(plan.kind))
        yield f"{kind.title()} {stops}{':' if rows else '.'}{listed(rows)}"
    if changes["reordered"]:
        yield f"A new order of stops for {', '.join(map(agent, changes['reordered']))}."


def _cost(plan: "Plan", value: float) -> str:
    from georoute.export.wording import cost

    return cost(value, plan.cost if plan.geographic else None)
