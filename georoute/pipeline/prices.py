"""Refuse costs and prices that the search cannot weigh, and say what the others count as."""

from georoute import report
from georoute.errors import InputError
from georoute.scenario import COSTS, Scenario


def check_prices(scenario: Scenario) -> None:
    fleet, metric, is_money = scenario.fleet, scenario.metric, scenario.objective == "money"
    local_costs = any(getattr(agent, cost) for agent in fleet.agents for cost in COSTS)
    heavy_costs = any(getattr(fleet.heavy, cost) for cost in COSTS)
    has_costs = local_costs or metric.has_prices or bool(heavy_costs and scenario.rows("centre"))
    if is_money and not has_costs:
        raise InputError(
            "--objective money has nothing to minimise, as no agent costs anything. Give "
            "--fixed-cost, --hourly-cost or --km-cost, or such columns in a --fleet."
        )
    lacks_lengths = scenario.geographic and metric.cost == "time" and metric.distances is None
    if lacks_lengths and fleet.needs_distances(scenario.objective):
        raise InputError(
            f"The search for {scenario.mode} goes by time alone. Leave out the agents' limits "
            "and costs by distance."
        )
    if has_costs and not is_money:
        report.note("The agents' costs are only added up. --objective money would minimise them.")
    if has_costs and scenario.rows("centre") and not heavy_costs:
        report.note(
            "The heavy agents cost nothing. Give --heavy-fixed-cost, --heavy-hourly-cost or "
            "--heavy-km-cost."
        )
    stated = {
        "prizes": any(stop.prize is not None for stop in scenario.stops),
        "the cost of lateness": any(stop.late_cost for stop in scenario.stops),
    }
    prices = " and ".join(name for name, is_stated in stated.items() if is_stated)
    if scenario.options.get("metric") == "line" and (prices or is_money):
        raise InputError(f"--metric line cannot weigh {prices or 'money'}. Use --metric streets.")
    if prices and scenario.geographic and not is_money:
        unit = "minutes" if metric.cost == "time" else "kilometres"
        figure = "longest route" if scenario.objective == "longest" else "total"
        verb = "count" if stated["prizes"] else "counts"
        report.note(
            f"{prices.capitalize()} {verb} as {unit} added to the {figure}. "
            "With --objective money, as money."
        )
