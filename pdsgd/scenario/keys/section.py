"""What every table of a scenario shares: its checks, and the value types."""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import Annotated, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
)


def number_as_text(value: object) -> object:
    return str(value) if type(value) in (int, float) else value


def one_as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


Name = Annotated[str, BeforeValidator(number_as_text)]
Names = Annotated[list[Name], BeforeValidator(one_as_list)]
Chance = Annotated[float, Field(ge=0, le=1)]
Seconds = Annotated[float, Field(ge=1e-3, le=1e8)]
Milliseconds = Annotated[float, Field(ge=0, le=1e7)]
Metres = Annotated[float, Field(gt=0, le=1e7)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_no_number(cls, value: object, info: ValidationInfo) -> object:
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError("it is not a boolean, so it cannot be true or false")
        return value


@cache
def meanings(section: type[Section]) -> dict[str, str]:
    """The docstring under each key. Pydantic would parse the sources for them at every start."""
    found = {}
    for definition in ast.parse(inspect.getsource(section)).body:
        for pair in pairwise(ast.iter_child_nodes(definition)):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    found[key] = " ".join(text.split())
    return found
