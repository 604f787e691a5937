import math
from fractions import Fraction
from itertools import combinations

from support import stages
from support.oracles import random_instance
from tightspan import Instance


def densest_mean_load(instance):
    machines = range(len(instance.machines))
    jobs = [(size, set(instance.eligible(job))) for job, size in enumerate(instance.units)]
    return max(
        Fraction(sum(size for size, own in jobs if own <= set(chosen)), length)
        for length in range(1, len(machines) + 1)
        for chosen in combinations(machines, length)
    )


def test_the_flow_bound_is_that_of_the_densest_set_of_machines():
    compared = 0
    for seed in range(150):
        instance = random_instance(seed, jobs=(10, 40), machines=(2, 7), eligible=(1, 2))
        if flow := stages.start(instance).incumbent.failures.get("flow"):
            assert flow.bound(instance.unit) == math.ceil(densest_mean_load(instance)) * instance.unit
            compared += 1
    assert compared > 100


def test_counting_sees_that_three_of_seven_jobs_share_one_of_three_machines():
    incumbent = stages.start(Instance([13, 12, 11, 11, 10, 10, 10], 3)).incumbent
    assert (incumbent.lower_bound, incumbent.certificate.source) == (30, "counting")
