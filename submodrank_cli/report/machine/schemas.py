"""The JSON output as pydantic models, and the schemas that are generated from the models."""

import json
from typing import Literal

from pydantic import BaseModel, Field, TypeAdapter

from submodrank_cli.formats.json.models import InstanceFile
from submodrank_cli.support.allowance import Stopped


class FunctionResult(BaseModel):
    id: str
    weight: float
    position: int = Field(ge=1, description="Of the element that covers the function, from 1.")
    cover_time: float = Field(description="Total cost of the elements up to that position.")


class Seconds(BaseModel):
    read: float
    solve: float


class Result(BaseModel):
    """What `solve` and `evaluate` print for one instance."""

    version: Literal[1]
    instance: str
    algorithm: str = Field(description="The algorithm, or the name of a given order.")
    cost: float
    mean_cover_time: float = Field(description="Weighted; 0 if the total weight is 0.")
    covered_after: int = Field(description="The number of elements after which every function is covered.")
    order: list[str]
    functions: list[FunctionResult]
    dropped: list[str]
    capped: list[str]
    apfd: float | None = Field(description="Null if the total weight or the total cost is 0.")
    guarantee: float | None = Field(description="The factor of Theorem 2.1, where it applies.")
    lower_bound: float | None
    gap: float | None = Field(description="(cost - lower_bound) / cost.")
    optimal: bool = Field(description="True only with a proof.")
    stopped: Stopped
    seconds: Seconds | None = Field(None, description="Only with --timings.")


class Comparison(BaseModel):
    """What `compare` prints for one instance."""

    version: Literal[1]
    instance: str
    results: list[Result]


class Selection(BaseModel):
    """What `select` prints for one instance and one budget."""

    version: Literal[1]
    instance: str
    algorithm: str
    budget: float | None
    target: float | None = Field(description="A fraction of 1.")
    selected: list[str]
    spent: float
    covered_weight: float
    total_weight: float
    covered_share: float
    uncovered: list[str]
    bound: float | None = Field(description="With a budget, above every covered_weight; otherwise below every spent.")
    gap: float | None = Field(description="The distance to the bound, divided by the larger of the two.")
    optimal: bool = Field(description="True only with a proof.")
    stopped: Stopped
    dropped: list[str]
    capped: list[str]
    rest: list[str] | None = Field(None, description="Only with --rest.")
    seconds: Seconds | None = Field(None, description="Only with --timings.")


class Failure(BaseModel):
    """What a batch prints for an instance that failed."""

    version: Literal[1]
    instance: str
    error: str


def schema_text(name: Literal["instance", "result"]) -> str:
    if name == "instance":
        schema = InstanceFile.model_json_schema()
    else:
        schema = {"title": "submodrank result", **TypeAdapter(Result | Comparison | Selection | Failure).json_schema()}
    return json.dumps({"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}, indent=2) + "\n"
