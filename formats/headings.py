"""What the name of a column or field suggests, where it is not that of the job, its size or its machines."""

import re
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from string import ascii_lowercase

from tightspan.building.vocabulary import is_score, may_head_pairs, meaning_of, word_set, words_of
from tightspan.parsing.names import tidy
from tightspan.parsing.units import AFTER_A_NUMBER, UNITS

EXCLUSIONS = "if it lists machines on which a job may not run, give --exclude-column {name}"
_COUNTS = "if a row stands for that many jobs, give --count-column {name}"
_GROUPS = (
    "if jobs with the same label must share a machine, give --together-column {name}; if they must not, give "
    "--apart-column {name}"
)
_MACHINE_RULES = "the speeds, starting loads and max_jobs of machines go in a --machines-file"
_RESTRICTIONS = "a job's machines must be listed by name, in a column such as machines"
_PINS = "if it names the machine on which a job must run, give --pin-column {name}"
_CURRENT = "if it names the machine on which a job is now, give --current-column {name}"
_MOVE_COSTS = "if it holds what moving a job costs, give --move-cost-column {name}"
_COSTS = "if it says how well a machine suits a job, give --cost-column {name}"
_NEEDS = "if the jobs on a machine must fit within a capacity of it, give --resource {name}"
_ORDER = "Tightspan has no rules on order or on dates"
NUMERIC_RULES = (_COUNTS, _MACHINE_RULES)
_RULES = {
    _COUNTS: word_set(
        "count counts qty quantity replicas replication copies instances multiplicity repeat repeats anzahl "
        "menge"
    ),
    _GROUPS: word_set(
        "group groups together apart separate affinity antiaffinity colocate colocation same family gruppe"
    ),
    EXCLUSIONS: word_set(
        "conflict conflicts coi exclude excludes excluded exclusion exclusions forbidden ineligible avoid "
        "disallowed banned blocked blacklist blocklist denylist deny except not cannot cant never "
        "incompatible unavailable unsupported unsuitable declined recused skip nogo ausgeschlossen"
    ),
    _MACHINE_RULES: word_set("speed speeds loads capacity capacities slots caps max maxjobs"),
    _RESTRICTIONS: word_set(
        "requires requirements skill skills constraint constraints restriction restrictions rules"
    ),
    _PINS: word_set("pin pins pinned"),
    _ORDER: word_set(
        "depends dependency dependencies predecessor predecessors successors precedence precedences after "
        "deadline deadlines due"
    ),
}
_AROUND_A_RULE = word_set(
    "id key name label of on with from per by to number num factor date job jobs task tasks test tests xdist "
    "keep must can run allowed eligible required anti list interest reviewers starting initial replica"
)
_MACHINE_FACTS = {
    "speed": word_set("speed speeds speedup"),
    "load": word_set("load loads busy backlog"),
    "max_jobs": word_set("max maxjobs slots"),
    "min_jobs": word_set("min minjobs"),
    "max_load": word_set("max maximum load maxload"),
    "group": word_set("group groups pool pools"),
}
_COUNTED = word_set("job jobs task tasks tests papers reviews shards")
_AROUND_A_FACT = _COUNTED | word_set("factor relative starting start initial current existing base in name")
_MEASURES = word_set(
    "memory mem ram rss heap vram disk storage store space cores vcpu vcpus cpus gpus millicores iops "
    "bandwidth network traffic throughput qps rps requests docs documents rows records lines loc files pages "
    "reads writes bases width height depth volume area mass price score rating rank age min max mean avg "
    "average median stddev stdev std nanos p50 p75 p90 p95 p99 setup call teardown usage utilization "
    "utilisation latency"
)
_PROCESSORS = word_set("cpu gpu")
"""Each may be a quantity or a kind of machine."""
_AROUND_A_MEASURE = _PROCESSORS | word_set(
    "request limit used peak total num count size pct percent io in per"
)
_TIMES = word_set("time times duration runtime hours minutes seconds hrs mins secs ms dauer zeit stunden")
_EXTRA_TIMES = word_set(
    "setup changeover teardown cleanup cleaning prep preparation travel wait waiting overhead warmup startup "
    "r\xfcstzeit r\xfcsten"
)
_SHORT_TIMES = word_set("h hr s sec")
"""Units that end a name, as in qa_h. Alone, or in capitals, they may be anything."""
_REPEATED_MEASUREMENT = re.compile(r"(?:run|trial|attempt|try|sample|measurement)[ _#-]*\d+", re.IGNORECASE)
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_MOMENTS = word_set("start started end ended stop finish finished due created updated arrival release date")
_IDENTIFIERS = word_set(
    "spec file filename filepath path title shard partition classname package module suite key label paper"
)
_REPLICAS = word_set(
    "replica replicas replication partition shard prirep role leader follower primary broker "
    "shards partitions tablet volume chunk segment copy copies master slave secondary standby mirror"
)
_RESOURCES = word_set("memory mem ram vram disk storage cpu cpus vcpu vcpus cores gpu gpus iops bandwidth")
_COST_WORDS = word_set("cost costs bid bids penalty preference preferences")
_THINGS = word_set(
    "student person people employee member participant attendee guest player pupil child candidate patient "
    "applicant customer client user staff volunteer author team project ticket case issue document email "
    "submission manuscript proposal application product article sku surname service pod container vm tenant "
    "table database topic index repo repository folder directory url video image sample dataset course"
)
"""What the jobs of a list may be, beside the words for ids."""
_NUMBERED = re.compile(r"\d|(?:^|[\W_])[A-Za-z]$|[a-z][A-Z]$")
_LONGEST_NAME = 80


def rule_advice(name: str) -> str | None:
    """If the name is that of a rule, how to have it obeyed. `{name}` stands for the name in the text."""
    words = _words(name)
    if words == ["max"]:
        return None
    if len(words) == 1:
        words = get_close_matches(words[0], ["together", "apart"], n=1, cutoff=0.85) or words
    others = [word for word in words if word not in _AROUND_A_RULE and not _means_machine(word)]
    return next((advice for advice, known in _RULES.items() if others and known.issuperset(others)), None)


def machine_fact(name: str) -> str | None:
    """Which fact, such as speed, max_jobs or group, a column of this name holds in a list of machines."""
    words = {word for word in _words(name) if word not in _AROUND_A_FACT and not _means_machine(word)}
    if words in ({"max"}, {"min"}, {"maximum"}) and _COUNTED.isdisjoint(_words(name)):
        return None
    if words == {"maximum"}:
        return "max_jobs"
    if "load" in words and _words(name)[0] == "min":
        return None  # a least load, and no load in minutes
    words -= UNITS.keys() if not words.isdisjoint(_MACHINE_FACTS["load"]) else set()
    return next((fact for fact, known in _MACHINE_FACTS.items() if words and words <= known), None)


def option_advice(name: str, *, has_pairs: bool) -> str | None:
    """The option that would use a column of this name. Unlike a rule's, the name could be a machine's too."""
    words = {word for word in _words(name) if not _means_machine(word)}
    if words and words <= {"current", "currently", "now", "present", "on"} and words != {"on"}:
        return _CURRENT
    if words in ({"move", "cost"}, {"moving", "cost"}, {"migration", "cost"}):
        return _MOVE_COSTS
    if has_pairs and words and (words <= _COST_WORDS or is_score(name)):
        return _COSTS
    return _NEEDS if not _RESOURCES.isdisjoint(words) and (is_measure(name) or words <= _RESOURCES) else None


def heading_for(name: str, headings: Collection[str]) -> str | None:
    """The heading that an option means by this name. Case does not count, nor a unit such as "(GiB)"."""
    wanted = tidy(name).casefold()
    same = [heading for heading in headings if heading.casefold() == wanted]
    if same:
        return name if name in same else same[0]
    words = words_of(wanted)
    with_unit = [heading for heading in headings if words and _without_unit(heading) == words]
    return with_unit[0] if len(with_unit) == 1 else None


def _without_unit(heading: str) -> list[str]:
    words = _words(heading.casefold())
    return words[:-1] if words and words[-1] in UNITS else words


def names_jobs(text: str) -> bool:
    """Whether the text would head a list of jobs, as "Students" and "file name" would."""
    if (meaning := meaning_of(text)) is not None:
        return meaning.role == "job"
    words = [word.removesuffix("s") if word not in _THINGS else word for word in _words(text)]
    words = [
        word for word in words if word not in ("id", "name", "no", "number", "first", "last", "full")
    ] or words
    is_words = text.replace(" ", "").replace("_", "").isalpha()
    return (
        is_words
        and len(words) == 1
        and words[0] in _THINGS | _IDENTIFIERS | {"name", "first", "last", "full"}
    )


def is_measure(name: str, beside: Collection[str] = ()) -> bool:
    """Whether the name is that of a quantity, such as memory. `beside` are the names that stand with it."""
    if re.fullmatch(r"[pP]\d\d", name) and f"{name[0]}{int(name[1:]) - 1}" in beside:
        return False  # P50 beside P49 is a processor, and no percentile
    if _REPEATED_MEASUREMENT.fullmatch(name):
        return True
    first, *rest = _words(_BRACKETED.sub(" ", name).replace("vCPU", "vcpu")) or [""]
    # After a quantity, a short word is its unit, as in mem_gb. In capitals it may letter a machine: "Disk B".
    units = (
        AFTER_A_NUMBER.keys()
        if first in _MEASURES and not _NUMBERED.search(name.rstrip(ascii_lowercase))
        else ()
    )
    words = {first, *(word for word in rest if word not in units)}
    is_quantity = all(
        word in _MEASURES or (word in UNITS and len(word) > 2) for word in words - _AROUND_A_MEASURE
    )
    return is_quantity and not words <= _PROCESSORS


def looks_like_machine(name: str) -> bool:
    """Whether the name is numbered or lettered, as in "M1" and "Line B", or holds a word for machine."""
    return _NUMBERED.search(name) is not None or any(map(_means_machine, _words(name)))


def is_length_of_time(name: str) -> bool:
    """Whether a column of this name would hold time spent on a job, as "setup hours" would."""
    words = [word.rstrip("0123456789") for word in _words(name)]
    ends_in_unit = len(words) > 1 and words[-1] in _SHORT_TIMES and not name[-1].isupper()
    is_time = ends_in_unit or "(min)" in name.lower() or not (_TIMES | _EXTRA_TIMES).isdisjoint(words)
    return is_time and not is_moment(name)


def is_moment(name: str) -> bool:
    """Whether a column of this name would say when something happens, as "start time" would."""
    return not _MOMENTS.isdisjoint(_words(name))


def may_identify(name: str) -> bool:
    """Whether the values under this name may serve as ids, where no column is known to hold them."""
    words = [word for word in _words(name) if word not in ("id", "name", "full", "test", "no")]
    return len(words) <= 2 and (not _IDENTIFIERS.isdisjoint(words[-1:]) or name == "fullName")


def may_be_pairs(heading: str) -> bool:
    """Whether a job may have a row for each machine, going by the name of the column of machines."""
    return may_head_pairs(heading) or (bool(heading) and not meaning_of(heading))


def speak_of_replicas(texts: Iterable[str]) -> bool:
    """Whether some of these headings or cells have words that listings of replicated data use."""
    return any(not _REPLICAS.isdisjoint(_words(text)) for text in texts)


def _words(name: str) -> list[str]:
    return words_of(name.replace("'", "")) if len(name) <= _LONGEST_NAME else []


def _means_machine(word: str) -> bool:
    return word != "on" and (meaning := meaning_of(word)) is not None and meaning.role == "machines"
