"""The JSON instance format. These models check files, and generate schemas/instance.schema.json."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from submodrank_cli.support import limits
from submodrank_cli.support.errors import InputError, quote
from submodrank_cli.support.quantities import Threshold, parse_id, parse_number, parse_threshold


class _Rule:
    """Checks a value with one of our own functions, and describes it in the schema."""

    def __init__(self, parse: Any, *forms: dict[str, Any]) -> None:
        self._parse, self._forms = parse, forms

    def __get_pydantic_core_schema__(self, _: Any, __: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self._parse)

    def __get_pydantic_json_schema__(self, _: Any, __: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": list(self._forms)}


IN_BULK = "\0in bulk"  # marks the errors of a first try, which the second one words better


class _Bulk:
    """Lets pydantic's compiled checks take a collection of plain ids and numbers. Ours see only what those refuse."""

    def __init__(self, plain: core_schema.CoreSchema) -> None:
        self._plain = plain

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.union_schema(
            [(self._plain, IN_BULK), (handler(source), "\0one by one")], mode="left_to_right"
        )

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return handler(schema["choices"][1][0])


_ID = core_schema.str_schema(strict=True, min_length=1)


def _by_id(values: core_schema.CoreSchema) -> core_schema.CoreSchema:
    return core_schema.dict_schema(_ID, values, strict=True)


def _up_to(most: float) -> core_schema.CoreSchema:
    return core_schema.float_schema(strict=True, ge=0, le=most, allow_inf_nan=False)


_NUMBER = _up_to(limits.LARGEST_NUMBER)


def _parse_probability(value: object) -> float:
    if (number := parse_number(value)) > 1:
        raise InputError(f"{quote(value)} is no probability; use 0 to 1")
    return number


def _parse_version(value: object) -> int:
    if isinstance(value, bool) or value != 1:
        raise InputError(f"{quote(value)} is not a format version that this release reads; use 1, or upgrade")
    return 1


_DECIMAL = r"\s*\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*"
_FRACTION = {"type": "string", "pattern": f"^{_DECIMAL}(/{_DECIMAL})?$"}
_PERCENT = {"type": "string", "pattern": f"^{_DECIMAL}(/{_DECIMAL})?%\\s*$"}

Id = Annotated[str, _Rule(parse_id, {"type": "string", "minLength": 1}, {"type": "integer"})]
Number = Annotated[float, _Rule(parse_number, {"type": "number", "minimum": 0}, _FRACTION)]
Probability = Annotated[float, _Rule(_parse_probability, {"type": "number", "minimum": 0, "maximum": 1}, _FRACTION)]
Goal = Annotated[Threshold, _Rule(parse_threshold, {"type": "number", "exclusiveMinimum": 0}, _FRACTION, _PERCENT)]
Version = Annotated[int, _Rule(_parse_version, {"const": 1})]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Remarked(_Strict):
    description: str | None = None
    meta: Any = None


class Penalty(_Strict):
    """The share of its weight that a function pays, against the share of its threshold that it has."""

    shape: Literal["steps", "linear"]
    points: list[tuple[Number, Number]]


class Element(Remarked):
    """Something to put in order."""

    id: Id
    cost: Number = 1
    label: str | None = None


class Function(Remarked):
    id: Id | None = None
    weight: Number = 1
    threshold: Goal | None = None
    penalty: Penalty | None = None


class Linear(Function):
    """The value of a set is the sum of its elements' values. The threshold defaults to 1."""

    type: Literal["linear"]
    values: Annotated[
        dict[Id, Number] | list[Number],
        _Bulk(
            core_schema.union_schema(
                [_by_id(_NUMBER), core_schema.list_schema(_NUMBER, strict=True, fail_fast=True)], mode="left_to_right"
            )
        ),
    ]


class Itemised(Function):
    item_weights: dict[Id, Number] = Field(default_factory=dict)


class Coverage(Itemised):
    """The value of a set is the weight of the items that it holds. The threshold defaults to 100%."""

    type: Literal["coverage"]
    sets: Annotated[dict[Id, list[Id]], _Bulk(_by_id(core_schema.list_schema(_ID, strict=True, fail_fast=True)))]


class Facility(Itemised):
    """Each item counts with the best value that it has in the set. The threshold defaults to 100%."""

    type: Literal["facility"]
    values: Annotated[dict[Id, dict[Id, Number]], _Bulk(_by_id(_by_id(_NUMBER)))]


class Probabilistic(Itemised):
    """Each item counts with the chance that some element of the set hits it. The threshold defaults to 100%."""

    type: Literal["probabilistic"]
    values: Annotated[dict[Id, dict[Id, Probability]], _Bulk(_by_id(_by_id(_up_to(1))))]


class InstanceFile(Remarked):
    """Elements to put in order, and functions to satisfy."""

    model_config = ConfigDict(title="submodrank instance")

    schema_: str | None = Field(None, alias="$schema")
    version: Version = 1
    name: Id | None = None
    elements: list[Id | Element] | None = None
    functions: list[Annotated[Linear | Coverage | Facility | Probabilistic, Field(discriminator="type")]]
