"""The timetable of a route, the limits that it breaks, and what it costs.

All code outside the engine asks here, so a new constraint is added once. Only `plans.checks`
repeats the rules, on purpose. Times are in the unit of the problem's durations.
"""

from georoute.evaluate.calls import NO_HISTORY, Call, History, Rest, TimedLeg, Travel, by_agent
from georoute.evaluate.limits import Constraint, Violation, keeps_limits, violations
from georoute.evaluate.prices import lateness_cost, money
from georoute.evaluate.timing import timetable

__all__ = [
    "NO_HISTORY",
    "Call",
    "Constraint",
    "History",
    "Rest",
    "TimedLeg",
    "Travel",
    "Violation",
    "by_agent",
    "keeps_limits",
    "lateness_cost",
    "money",
    "timetable",
    "violations",
]
