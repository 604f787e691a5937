"""Turns users' rules into dimensions, apart groups and side rows, and their duals back into names.

This is the only file of the solver that knows each kind of rule. It leaves out those that cannot bind.
"""

import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tightspan.certificate import Weights
from tightspan.instance import Instance, from_columns
from tightspan.model import Group, Resource, replaced
from tightspan.solver.runtime.jit import Flags, Ints, ints
from tightspan.solver.state.problem import (
    Problem,
    Rules,
    SideRows,
    make_rules,
    no_rules,
    no_side_rows,
    runs,
    starts,
    sum_by,
)

MAX_TOTAL = 2**59
"""Every sum in the search is below this, so that 12 times one cannot overflow."""
MAX_PAIRS_TO_COMPARE = 1_000_000


class UnplaceableJobError(Exception):
    """The jobs that must share a machine with `job` have none in common, or two of them must stay apart."""

    def __init__(self, job: int) -> None:
        self.job = job


def unruled(instance: Instance) -> Instance:
    """The instance with no rule but where each job may run."""
    rules = "max_jobs", "min_jobs", "max_loads", "resources", "spread", "together", "apart"
    return from_columns(replaced(instance, **dict.fromkeys(rules, ()), max_cost=None))


class _Dimension(NamedTuple):
    resource: Resource | None
    """None for the number of jobs."""
    step: int
    """A demand of 1 is this many of the resource's units. Demands and capacities are rounded down."""
    demand: Ints
    capacity: Ints


class _SideRules(NamedTuple):
    """The rules of one kind, in arrays. Each has one row for each place of its scope."""

    scope: Ints
    """By rule."""
    limit: Ints
    """By row."""
    entry_rule: Ints
    entry_job: Ints
    entry_weight: Ints


class RuleTranslation:
    """`problem` has the jobs of the search and no rules yet, and `merged` maps the instance's to them."""

    def __init__(self, instance: Instance, merged: Ints, problem: Problem) -> None:
        self._instance, self._merged, self._problem = instance, merged, problem
        self._dimensions = self._binding_dimensions()
        self.rules = self._rules()
        self._scopes: list[Ints] = []
        self._place_names: list[Sequence[str]] = []
        self._spread_rules: list[int] = []
        """The positions of those that can bind."""
        kinds = [self._spread(), self._min_jobs()]
        self._scope = np.concatenate([kind.scope for kind in kinds])
        self._first_row = starts(np.array([len(names) for names in self._place_names], np.int64)[self._scope])
        self.side = self._side_rows(kinds)

    def keeps_rounded_capacities(self, machine_of: Ints) -> bool:
        """Whether a schedule of the search keeps, exactly, the capacities of needs that were rounded."""
        for resource, step, _, _ in self._dimensions:
            if resource and step > 1:
                used = np.zeros(self._problem.machines, object)
                np.add.at(used, machine_of[self._merged], np.array(resource.need_units, object))
                if any(
                    most is not None and need > most
                    for need, most in zip(used, resource.capacity_units, strict=True)
                ):
                    return False
        return True

    def named_duals(
        self, rows: Ints, duals: Sequence[int]
    ) -> tuple[dict[str, dict[str, int]], dict[str, int]]:
        """The duals of these side rows, as a leaf's `spread` and `min_jobs`."""
        spread: dict[str, dict[str, int]] = {}
        min_jobs: dict[str, int] = {}
        rules = np.searchsorted(self._first_row, rows, side="right") - 1
        places = (rows - self._first_row[rules]).tolist()
        for rule, scope, place, dual in zip(
            rules.tolist(), self._scope[rules].tolist(), places, duals, strict=True
        ):
            is_spread = rule < len(self._spread_rules)
            named = spread.setdefault(str(self._spread_rules[rule]), {}) if is_spread else min_jobs
            named[self._place_names[scope][place]] = dual
        return spread, min_jobs

    def named_weights(self, multipliers: Sequence[int]) -> Weights:
        """One machine's row of `Dual.weights`."""
        size, *by_dimension, scale = multipliers
        common = math.lcm(*(dimension.step for dimension in self._dimensions))
        needs = {
            dimension.resource.name: multiplier * common // dimension.step
            for dimension, multiplier in zip(self._dimensions, by_dimension, strict=False)
            if dimension.resource and multiplier
        }
        return Weights(size * common, sum(by_dimension[:1]) * common, needs, max(scale, 1) * common)

    def _binding_dimensions(self) -> list[_Dimension]:
        """The number of jobs comes first, even if it cannot bind."""
        instance = self._instance
        count = self._dimension(None, [1] * len(self._merged), instance.max_jobs)
        needs = (
            self._dimension(resource, resource.need_units, resource.capacity_units)
            for resource in instance.resources
            if resource.is_limited
        )
        return [count, *filter(self._can_bind, needs)]

    def _dimension(
        self, resource: Resource | None, needs: Sequence[int], capacities: Sequence[int | None]
    ) -> _Dimension:
        step = sum(needs) // MAX_TOTAL + 1
        rounded = np.array(needs if step == 1 else [need // step for need in needs], np.int64)
        total = int(rounded.sum())
        capacity = [total if most is None else min(most // step, total) for most in capacities]
        return _Dimension(
            resource,
            step,
            sum_by(self._merged, rounded, self._problem.jobs),
            np.array(capacity, np.int64) if capacity else ints(self._problem.machines, total),
        )

    def _can_bind(self, dimension: _Dimension) -> bool:
        return dimension.step > 1 or bool(
            (self._problem.on_offer(dimension.demand) > dimension.capacity).any()
        )

    def _rules(self) -> Rules:
        instance, dimensions = self._instance, self._dimensions
        has_caps = instance.max_jobs and self._can_bind(dimensions[0])
        group, job, times = self._memberships(instance.apart)
        if (times > 1).any():
            members = np.array(instance.apart[group[times.argmax()]])
            raise UnplaceableJobError(int(members[self._merged[members] == job[times.argmax()]][0]))
        is_binding = self._can_meet(group, job)[group]
        if not (has_caps or len(dimensions) > 1 or is_binding.any()):
            return no_rules()
        group, job = group[is_binding], job[is_binding]
        demand = np.column_stack([dimension.demand for dimension in dimensions])
        return make_rules(
            demand, np.column_stack([dimension.capacity for dimension in dimensions]), job, group
        )

    def _can_meet(self, group: Ints, job: Ints) -> Flags:
        """By group: whether two of its jobs may have a machine in common."""
        problem, groups = self._problem, len(self._instance.apart)
        choices = sum_by(group, problem.degree[job], groups)
        can_meet = choices > problem.machines
        if 0 < choices[~can_meet].sum() <= MAX_PAIRS_TO_COMPARE:
            group, job = group[~can_meet[group]], job[~can_meet[group]]
            pairs, entry = runs(problem.set_start, problem.set_of_job[job])
            places = np.sort(group[entry] * problem.machines + problem.pair_machine[pairs])
            can_meet[places[1:][places[1:] == places[:-1]] // problem.machines] = True
            return can_meet
        return choices > 0

    def _memberships(self, groups: Sequence[Group]) -> tuple[Ints, Ints, Ints]:
        """Each group and each job of the search in it, with how many of its members the group names."""
        members = np.fromiter(chain.from_iterable(groups), np.int64)
        group = np.repeat(np.arange(len(groups)), np.fromiter(map(len, groups), np.int64))
        jobs = max(self._problem.jobs, 1)
        entries, times = np.unique(group * jobs + self._merged[members], return_counts=True)
        return entries // jobs, entries % jobs, times

    def _add_scope(self, place_of_machine: Sequence[str | None]) -> int:
        numbers = {name: place for place, name in enumerate(dict.fromkeys(place_of_machine))}
        self._scopes.append(np.array([numbers[name] for name in place_of_machine], np.int64))
        self._place_names.append([str(name) for name in numbers])
        return len(self._scopes) - 1

    def _spread(self) -> _SideRules:
        given = self._instance.spread
        self._spread_rules = [at for at, rule in enumerate(given) if len(rule.jobs) > rule.max_jobs]
        rules = [given[at] for at in self._spread_rules]
        labels = dict.fromkeys(rule.over for rule in rules)
        scope_of = {label: self._add_scope(self._instance.labels[label]) for label in labels}
        scope = np.array([scope_of[rule.over] for rule in rules], np.int64)
        places = np.array([len(names) for names in self._place_names], np.int64)[scope]
        limit = np.repeat(np.array([rule.max_jobs for rule in rules], np.int64), places)
        return _SideRules(scope, limit, *self._memberships([rule.jobs for rule in rules]))

    def _min_jobs(self) -> _SideRules:
        instance, jobs = self._instance, self._problem.jobs
        if not any(instance.min_jobs):
            return _SideRules(*(ints(0) for _ in _SideRules._fields))
        scope = ints(1, self._add_scope(instance.machines))
        least = np.array([min(count, len(self._merged) + 1) for count in instance.min_jobs], np.int64)
        return _SideRules(scope, -least, ints(jobs), np.arange(jobs), -self._problem.members)

    def _side_rows(self, kinds: Sequence[_SideRules]) -> SideRows:
        if not self._scopes:
            return no_side_rows()
        first_rule = starts(np.array([len(kind.scope) for kind in kinds]))
        rule = np.concatenate(
            [kind.entry_rule + first for kind, first in zip(kinds, first_rule, strict=False)]
        )
        job = np.concatenate([kind.entry_job for kind in kinds])
        order = np.argsort(job, kind="stable")
        limit = np.concatenate([kind.limit for kind in kinds])
        return SideRows(
            starts(np.bincount(job, minlength=self._problem.jobs)),
            self._first_row[rule[order]],
            self._scope[rule[order]],
            np.concatenate([kind.entry_weight for kind in kinds])[order],
            np.array(self._scopes),
            limit,
            np.arange(len(limit)),
        )
