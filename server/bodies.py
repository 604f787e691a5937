"""What a request may hold. Options come from their declarations, so a new one needs no change here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import Field as Declared
from dataclasses import fields
from decimal import Decimal
from difflib import get_close_matches
from typing import Annotated, Any, TypeVar, get_origin, get_type_hints

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    ValidationError,
    WithJsonSchema,
    create_model,
)
from pydantic_core import core_schema

from tightspan.client.options import BatchOptions
from tightspan.client.variants import INSTANCE_OPTIONS
from tightspan.client.wire import MAX_PAGE
from tightspan.diagnostics import reworded
from tightspan.formats.options import InputFile, ReadOptions
from tightspan.options import BATCH_LP_SOLVER, Method, Plan, SolveOptions
from tightspan.parsing.json_text import RepeatedKeys, as_text, load_json
from tightspan.parsing.problems import Problems
from tightspan.records import Filters
from tightspan.server.responses import invalid_request, keyword_of

Model = TypeVar("Model", bound=BaseModel)


def _as_text(value: object) -> str:
    """A number keeps the digits that it was written with, as it does on the command line."""
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ValueError("give text or a number")
    return str(value)


Text = Annotated[
    str,
    GetPydanticSchema(lambda *_: core_schema.no_info_plain_validator_function(_as_text)),
    WithJsonSchema({"type": ["string", "number"]}),
]
InstanceJson = Annotated[Any, WithJsonSchema({"$ref": "#/components/schemas/Instance"})]

_TYPES: dict[object, Any] = {
    str: Text,
    list[str]: list[Text] | Text,
    InputFile: str,
    Plan: dict[str, Text] | str,
}
_TYPES_BY_NAME: dict[str, Any] = {
    "seeds": list[int] | Text,
    "methods": list[Method] | str,
    "only": list[Text] | str,
    "cost_map": dict[str, Text] | str,
    **dict.fromkeys(("resource", "fill", "pin"), dict[str, Text | None] | list[Text] | Text),
}
_ON_FILES = " As text, it is the name of a file that is sent with the request."


class Body(BaseModel):
    """A misspelt field is refused, and never passed over."""

    model_config = ConfigDict(extra="forbid")


def _field(option: Declared[Any]) -> tuple[Any, Any]:
    flag = option.metadata["flag"]
    kind = _TYPES_BY_NAME.get(option.name) or _TYPES.get(flag.parsed_as, flag.parsed_as)
    default = (
        BATCH_LP_SOLVER if option.name == "lp_solver" else None if option.default == () else option.default
    )
    text = reworded(flag.help, keyword_of) + (_ON_FILES if flag.parsed_as in (InputFile, Plan) else "")
    return kind | None, Field(default, description=text)


def _model(name: str, text: str, options: Iterable[Declared[Any]]) -> Any:
    declared: dict[str, Any] = {option.name: _field(option) for option in options}
    return create_model(name, __base__=Body, __doc__=text, **declared)


DECLARED = (*fields(SolveOptions), *fields(BatchOptions), *fields(ReadOptions))
REPEATABLE = {option.name for option in DECLARED if get_origin(option.metadata["flag"].parsed_as) is list}
Options = _model("Options", "The options of `tightspan submit`. Null stands for the default.", DECLARED)
VariantOptions = _model(
    "VariantOptions",
    "The options to change. The others stay as they were, and null restores the default.",
    (*fields(SolveOptions), *(option for option in fields(ReadOptions) if option.name in INSTANCE_OPTIONS)),
)


class NewBatch(Body):
    """Instances, or files to read them from, or both."""

    name: str | None = Field(None, description="By default a new one.")
    instances: list[InstanceJson] = []
    files: dict[str, str] = Field({}, description="Text files by name, in any format that `submit` reads.")
    options: Options | None = None  # type: ignore[valid-type]


class NewVariant(Body):
    """What to change. If the instance changes, the new plan stays close to the old one."""

    name: str | None = Field(None, description="The name of the new batch.")
    options: VariantOptions | None = None  # type: ignore[valid-type]
    pins: dict[str, Text | None] = Field({}, description="Job to machine. Null drops a pin.")
    machines: dict[str, dict[str, Any]] = Field(
        {}, description='New values for machines, such as {"A": {"max_load": 480}}. Null drops a value.'
    )
    edits: list[dict[str, Any]] = Field(
        [],
        description='Changes as `advise` lists them, such as {"kind": "allow", "job": "a", "machine": "B"}.',
    )


class RetryLimits(Body):
    """The options of `tightspan retry`."""

    unproven: bool | None = None
    time_limit: float | None = None
    gap: float | None = None
    work_limit: float | None = None
    memory_limit_mb: int | None = None


class BatchChange(Body):
    """A batch's new priority."""

    priority: int


class Paging(BaseModel):
    """The query of any list."""

    limit: int = Field(100, ge=1, le=MAX_PAGE, description="The most items on a page.")
    cursor: str | None = Field(None, description="The `next` of the page before.")


_FILTERS: dict[str, Any] = {name: (hint, None) for name, hint in get_type_hints(Filters).items()}
RunFilters: Any = create_model("RunFilters", **_FILTERS)


class RunQuery(RunFilters, Paging):  # type: ignore[misc]
    """The filters and the order of `tightspan results`."""

    sort: str = Field("run", description="Fields of a row, such as -gap,name, where - means descending.")
    offset: int = Field(0, ge=0, description="Rows to skip.")


def filters_of(query: BaseModel) -> Filters:
    """The filters among a query's fields."""
    filters: Any = {name: getattr(query, name) for name in _FILTERS}
    return filters  # type: ignore[no-any-return]


def parse_json(content: bytes | str, source: str = "the request") -> Any:
    """Exactly, and within the limits of any JSON input. No content counts as an empty object."""
    problems = Problems(source)
    return load_json(as_text(content, problems), problems) if content else {}


def validated(model: type[Model], value: Any, *, is_text: bool = False) -> Model:
    """The value as this model. Text counts as a number or as true only where all `is_text`, as in a form."""
    _refuse_repeats(value)
    try:
        return model.model_validate(value, strict=not is_text)
    except ValidationError as error:
        faults: list[dict[str, Any]] = [{**fault, "loc": _place_in(value, fault)} for fault in error.errors()]
    for fault in faults:
        if fault["type"] == "extra_forbidden":
            fault["msg"] = f"there is no such field; {_fix_for_unknown(model, fault['loc'])}"
    raise invalid_request(faults)


def given(options: BaseModel | None) -> dict[str, Any]:
    """The options that the request names."""
    return {name: getattr(options, name) for name in options.model_fields_set} if options else {}


def _fix_for_unknown(model: type[BaseModel], place: Sequence[str]) -> str:
    name, is_among_options = place[-1], model is Options or len(place) > 1
    if not is_among_options:
        if name in Options.model_fields and "options" in model.model_fields and name != "machines":
            return "put it in `options`"
        return f"use {', '.join(model.model_fields)}"
    if name in Options.model_fields:
        return "a variant cannot change this, so submit the file again"
    nearest = get_close_matches(name, Options.model_fields, 1)
    return f"did you mean {nearest[0]}?" if nearest else "/docs lists the options"


def _place_in(value: Any, fault: Mapping[str, Any]) -> list[str | int]:
    """Pydantic's place of a fault, without the names that it gives to the members of a union."""
    place = []
    for step in fault["loc"]:
        if step in (
            value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
        ):
            place.append(step)
            value = value[step]
        elif fault["type"] == "missing":
            place.append(step)
    return place


def _refuse_repeats(value: object, *steps: str | int) -> None:
    if isinstance(value, RepeatedKeys):
        message = "this field is given twice; give it once"
        raise invalid_request([{"type": "repeated", "loc": (*steps, value.repeated), "msg": message}])
    members = (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    )
    for step, member in members:
        if isinstance(member, dict | list):
            _refuse_repeats(member, *steps, step)
