"""Lower bounds: values that no solution can beat, on any costs and under any limits."""

from georoute.solver.bounds.prover import Prover, warm_up
from georoute.solver.bounds.relaxation import ROUNDING

__all__ = ["ROUNDING", "Prover", "warm_up"]
