"""Ebenlendr, Krcal and Sgall's rounding for graph balancing, where a job is an edge between two machines.

With the target scaled to 1, a job is big above 1/2. The shares must load no machine above 1, and give none
more than one big job in all. Then no machine ends above 7/4.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

TOLERANCE = 1e-9


@dataclass(slots=True, eq=False)
class Edge:
    """A job that is split. `parts` has the time that it takes on each of its two machines."""

    job: int
    is_big: bool
    parts: dict[int, float]

    def other(self, machine: int) -> int:
        """Its other machine."""
        return sum(self.parts) - machine


def oriented(edges: Iterable[Edge], spend: Callable[[int], None]) -> dict[int, int]:
    """Each job's machine. `spend` is told of the steps taken, now and then."""
    graph = _SplitJobs(edges)
    while graph.edges_at:
        spend(graph.settle_leaf() if graph.leaves else graph.rotate(graph.cycle()))
    return graph.machine_of


class _SplitJobs:
    def __init__(self, edges: Iterable[Edge]) -> None:
        self.machine_of: dict[int, int] = {}
        self.edges_at: dict[int, dict[Edge, None]] = {}
        """By machine: its edges in order, the big ones first."""
        for edge in sorted(edges, key=lambda edge: not edge.is_big):
            for machine in edge.parts:
                self.edges_at.setdefault(machine, {})[edge] = None
        self.leaves = [machine for machine, edges in self.edges_at.items() if len(edges) == 1]

    def settle_leaf(self) -> int:
        """A leaf takes a job that adds at most 3/4. Or else its tree of big jobs points away from it."""
        if (leaf := self.leaves.pop()) not in self.edges_at:
            return 1
        (edge,) = self.edges_at[leaf]
        if edge.parts[edge.other(leaf)] <= 3 / 4:
            self._give(edge, leaf)
            return 1
        reached = [leaf]
        for machine in reached:
            for big in [edge for edge in self.edges_at.get(machine, ()) if edge.is_big]:
                reached.append(big.other(machine))
                self._give(big, reached[-1])
        return len(reached)

    def cycle(self) -> list[tuple[int, Edge]]:
        """Walk along big edges where possible, until a machine recurs. Each edge comes with its start."""
        machine, edge = next(reversed(self.edges_at)), None
        walk: dict[int, Edge] = {}
        while machine not in walk:
            walk[machine] = edge = next(onward for onward in self.edges_at[machine] if onward is not edge)
            machine = edge.other(machine)
        return list(walk.items())[list(walk).index(machine) :]

    def rotate(self, cycle: list[tuple[int, Edge]]) -> int:
        """Shift time forwards along the cycle, which changes no load, until some job is whole."""
        shift = min(edge.parts[start] for start, edge in cycle)
        for start, edge in cycle:
            edge.parts[start] -= shift
            edge.parts[edge.other(start)] += shift
            if edge.parts[start] <= TOLERANCE:
                self._give(edge, edge.other(start))
        return len(cycle)

    def _give(self, edge: Edge, machine: int) -> None:
        self.machine_of[edge.job] = machine
        for end in edge.parts:
            del self.edges_at[end][edge]
            if len(self.edges_at[end]) == 1:
                self.leaves.append(end)
            elif not self.edges_at[end]:
                del self.edges_at[end]
