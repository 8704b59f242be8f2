"""How many rounds the cooling of a level has, and how each divides the routes."""

import sys

import numpy as np

from georoute.problem import Problem
from georoute.solver.annealing import Cooling
from georoute.solver.fining import PRESSED_IN_STAGES
from georoute.solver.levels import relief
from georoute.solver.levels.rounds import Grain
from georoute.solver.levels.routes import TimedRoutes

# Small parts of many routes even them out quickly. Whole routes can also swap their ends.
FINE, BROAD = Grain(1200, 300, 150), Grain(2400, 1200, 300)
# Only a whole route can stay across a limit from one round to the next.
UNCUT = Grain(1600, sys.maxsize, 300, may_overload=True)
HEAT, _LENIENT_HEAT = 0.8, 2.0
_FEW_STEPS, _STEPS_PER_ROUND, _MAX_STEPS_PER_ROUND = 22, 45, 600
_SEVERAL_ROUNDS, _LENIENT_ROUNDS, _ENOUGH_ROUNDS = 6, 16, 50
_SLOWNESS, _FIRST_ROUND_CUT = 6, 0.5
_BRIEF_PART_SHARE = 0.6
# Routes that are back within their limits by the first share stay there. At the second they must.
_LENIENT_UNTIL, _LENIENT_AT_MOST = 0.88, 0.95
_FORESIGHT, _LAST_FORESIGHT = 3, 0.85


class Schedule:
    """The rounds for so many steps at each stop. Parts that are slow to set up get fewer."""

    def __init__(self, steps_a_stop: float, *, is_slow: bool, may_be_lenient: bool) -> None:
        steps = steps_a_stop / (_SLOWNESS if is_slow else 1)
        rounds = np.clip(steps / _STEPS_PER_ROUND, 1, _ENOUGH_ROUNDS)
        rounds = max(rounds, steps_a_stop / _MAX_STEPS_PER_ROUND)
        self._uncut = UNCUT
        if may_be_lenient and rounds < _LENIENT_ROUNDS and steps >= _SEVERAL_ROUNDS * _FEW_STEPS:
            # Loads need many rounds to spread, and smaller parts are quicker to set up.
            rounds = min(steps / _FEW_STEPS, _LENIENT_ROUNDS)
            self._uncut = UNCUT._replace(part=int(UNCUT.part * _BRIEF_PART_SHARE))
        self.rounds: int = round(rounds)
        self._may_be_lenient = may_be_lenient
        self.is_lenient = False
        """Whether routes may be across their limits between two rounds."""

    def stage(self, index: int, routes: TimedRoutes, is_lawful: bool) -> tuple[Grain, Cooling]:
        """Return what to do next. The first round makes a plan that keeps the limits."""
        has_several = self.rounds >= _SEVERAL_ROUNDS
        if index == 1 and self._may_be_lenient and has_several:
            self.is_lenient = relief.may_overload(routes, FINE.whole)
        # Behind walls the first round gains little, so it is short if lenient ones may follow.
        cut = _FIRST_ROUND_CUT if self._may_be_lenient and has_several else 0.0
        since, until = (max(own - cut, 0) / (self.rounds - cut) for own in (index, index + 1))
        if self.is_lenient:
            last = _LENIENT_UNTIL if is_lawful else _LENIENT_AT_MOST
            grain = self._uncut._replace(relieves=until > PRESSED_IN_STAGES)
            cooling = Cooling(_LENIENT_HEAT, since, until, is_lenient=since < last)
        else:
            grain = BROAD if has_several and (self.rounds - index) % 2 else FINE
            cooling = Cooling(HEAT, since, until)
        return grain._replace(foresight=_FORESIGHT * (until < _LAST_FORESIGHT)), cooling


def may_be_lenient(problem: Problem) -> bool:
    """Say whether a problem may have limits, and the agents to keep its routes short."""
    limits = [problem.limits.max_stops, *(agent.max_stops for agent in problem.agents)]
    is_limited = bool(problem.needs) or any(most is not None for most in limits)
    return is_limited and len(problem.stops) <= FINE.whole * len(problem.agents)


def for_hours(routes: TimedRoutes, grain: Grain) -> Grain:
    """With hours, cut only the longest routes: in pieces, a stop seldom finds another hour."""
    has_hours = routes.needs.have_openings or routes.needs.have_hours
    return grain._replace(whole=max(grain.whole, 2 * BROAD.part)) if has_hours else grain
