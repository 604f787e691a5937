"""A binary min-heap of jobs by a key, in arrays."""

from tightspan.solver.runtime.jit import Floats, Ints, helper


@helper
def push(heap: Ints, length: int, key: Floats, job: int) -> None:
    """Add the job to a heap of this length."""
    hole = length
    while hole and key[heap[(hole - 1) >> 1]] > key[job]:
        heap[hole], hole = heap[(hole - 1) >> 1], (hole - 1) >> 1
    heap[hole] = job


@helper
def pop(heap: Ints, length: int, key: Floats) -> int:
    """Remove and return the job of least key."""
    least, last, hole = heap[0], heap[length - 1], 0
    while 2 * hole + 2 < length:
        child = 2 * hole + 1
        if child + 1 < length - 1 and key[heap[child + 1]] < key[heap[child]]:
            child += 1
        if key[heap[child]] >= key[last]:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = last
    return int(least)
