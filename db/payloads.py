"""Instances and results in their stored form. Solver processes use this, so it needs no SQLAlchemy."""

import hashlib
import json
import re
import sys
import zlib
from collections.abc import Sequence
from fractions import Fraction

from tightspan.db.records import PackedInstance, StoredResult
from tightspan.exact import Number, dumps, exact_text, simplest
from tightspan.instance import Instance, from_stored, renamed
from tightspan.objectives import OBJECTIVES
from tightspan.parsing.fields import Field
from tightspan.parsing.json_text import UNCHECKED_DECODER
from tightspan.parsing.problems import Problems
from tightspan.result import Result
from tightspan.result_parts import Iterations

ColumnValues = dict[str, object]

FIGURES = tuple(name for terms in OBJECTIVES.values() for name in (terms.value, terms.bound))
"""The value and the bound of every objective. Each is a field of a result, and an amount of its run."""

_START_OF_PROOFS = re.compile(r', "certificate": (?:null|\{)')
"""Every version writes them last. A job or a machine of this name has text or a number as its value."""


def pack(text: str) -> bytes:
    """The text as a compressed payload."""
    # Setting up the full window would take longer than compressing a short text.
    bits = min(max(len(text).bit_length(), 9), zlib.MAX_WBITS)
    compressor = zlib.compressobj(3, wbits=bits, memLevel=bits - 7)
    return compressor.compress(text.encode()) + compressor.flush()


def unpack(payload: bytes) -> str:
    """The text that `pack` compressed."""
    return zlib.decompress(payload).decode()


def nameless_json(instance: Instance) -> str:
    """The content by which an instance is stored once, whatever it is called."""
    # The name is the first text in the JSON. Replacing it there takes half as long as `renamed` would.
    return instance.to_json().replace(f'"name": {json.dumps(instance.name)}', '"name": "instance"', 1)


def pack_instance(instance: Instance, source: str | None = None) -> PackedInstance:
    """The instance as `store_batch` takes it."""
    return pack_instances([(instance, source)])[0]


def pack_instances(given: Sequence[tuple[Instance, str | None]]) -> list[PackedInstance]:
    """`pack_instance` of each instance and its source, one step at a time, which is quicker."""
    contents = [nameless_json(instance) for instance, _ in given]
    digests = [hashlib.sha256(content.encode()).hexdigest() for content in contents]
    return [
        PackedInstance(
            instance.name,
            digest,
            len(instance.job_ids),
            len(instance.machines),
            payload,
            _tags(instance),
            source,
        )
        for (instance, source), digest, payload in zip(given, digests, [*map(pack, contents)], strict=True)
    ]


def _tags(instance: Instance) -> dict[str, object] | None:
    return {
        name: float(tag) if isinstance(tag, Fraction) else tag for name, tag in instance.tags.items()
    } or None


def load_instance(payload: bytes, name: str) -> Instance:
    """A stored instance, under the name that its run gives it."""
    return renamed(from_stored(unpack(payload)), name)


def load_result(payload: bytes, *, with_proofs: bool = True) -> Result:
    """A stored result, with every value exact. Most of a large one is its certificates."""
    text, source = unpack(payload), "the stored result"
    if with_proofs or not (proofs := _START_OF_PROOFS.search(text)):
        return Result.from_json(text, source)
    members = UNCHECKED_DECODER.decode(text[: proofs.start()] + ', "certificate": null}')
    return Result.from_field(Field(members, "", Problems(source)))


def amount(name: str, value: Number | None) -> ColumnValues:
    """The two columns of a value in the user's units."""
    if value is None:
        return {name: None, f"{name}_exact": None}
    return {name: float(min(value, sys.float_info.max)), f"{name}_exact": exact_text(value)}


def load_number(text: str | None) -> Number | None:
    """The value of an exact column."""
    return None if text is None else simplest(Fraction(text))


def store_result(result: Result, reused_from: int | None = None) -> StoredResult:
    """The result as a payload, and the scalars that queries read without it."""
    failures = [
        {
            "number": number,
            "source": one.source,
            **amount("target", one.target),
            "proof_nodes": len(one.proof),
        }
        for number, one in enumerate(result.failures, 1)
    ]
    columns = result_columns(result) | {"reused_from": reused_from}
    return StoredResult(pack(dumps(result.to_dict(), ratios=True)), columns, failures)


def result_columns(result: Result) -> ColumnValues:
    """What the row of a run says of its result."""
    estimate, search = result.estimate, result.local_search
    return {
        "status": result.status,
        **{
            column: value for name in FIGURES for column, value in amount(name, getattr(result, name)).items()
        },
        "gap": result.gap,
        **amount("lp_lower", estimate.lp_lower if estimate else None),
        **amount("lp_upper", estimate.lp_upper if estimate else None),
        "estimate": estimate.value if estimate else None,
        "root_lp_solver": estimate.solver if estimate else None,
        **amount("local_search_target", search.target if search else None),
        **amount("local_search_makespan", search.makespan if search else None),
        **_counts(result.iterations),
        "stop_reason": result.stop_reason,
        "seconds": result.seconds,
        "work": result.work,
        "version": result.version,
    }


def _counts(iterations: Iterations) -> ColumnValues:
    return {
        "lp_solves": iterations.lp_solves,
        "cvxpy_solves": iterations.cvxpy_solves,
        "lp_columns": iterations.columns,
        "local_search_iterations": iterations.local_search,
        "moves": iterations.moves,
        **{f"blockers_{kind.lower()}": count for kind, count in iterations.blockers.items()},
        "improve_iterations": iterations.improve,
        "nodes": iterations.nodes,
    }
