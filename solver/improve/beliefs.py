"""Where the list of stages still finds belief propagation."""

from tightspan.solver.beliefs.stage import BeliefSearch

__all__ = ["BeliefSearch"]
