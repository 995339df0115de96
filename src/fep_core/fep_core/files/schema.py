"""The base of every file schema, and error messages that name the key."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from fep_core.errors import FepError, suggestion


def _refuse_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


def _require_pair(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"should be [lower, upper], with a point as decimal mark, not {value!r}")
    return value


def _require_order(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"the lower limit {pair[0]:g} must be below the upper limit {pair[1]:g}")
    return pair


def _open_infinite_ends(value: Any) -> Any:
    """A ROS parameter cannot hold a null beside a number, but it can hold an infinity."""
    lower, upper = _require_pair(value)
    return None if lower == -math.inf else lower, None if upper == math.inf else upper


def _require_an_end(pair: tuple[float | None, float | None]) -> tuple[float | None, float | None]:
    lower, upper = pair
    if lower is None and upper is None:
        raise ValueError("needs a lower or an upper limit; leave the key out for neither")
    return pair if lower is None or upper is None else _require_order((lower, upper))


Number = Annotated[float, BeforeValidator(_refuse_bool)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_refuse_bool)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_refuse_bool)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_refuse_bool)]
Interval = Annotated[
    tuple[Number, Number], BeforeValidator(_require_pair), AfterValidator(_require_order)
]
OpenInterval = Annotated[
    tuple[Number | None, Number | None],
    BeforeValidator(_open_infinite_ends),
    AfterValidator(_require_an_end),
]


class Schema(BaseModel):
    """An immutable section of a file that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if isinstance(data, str) and "type" in cls.model_fields:
            return {"type": data}
        if isinstance(data, Mapping):
            valid = [field.alias or name for name, field in cls.model_fields.items()]
            for key in data:
                if isinstance(key, int) and data[key] is None:
                    raise ValueError(
                        f"a comma in {{ }} has split '{key}' from its value; "
                        "write a number with a decimal point, and a text in quotes"
                    )
                if key not in valid:
                    raise ValueError(f"unknown key '{key}'; {suggestion(str(key), valid)}")
        return data

    def to_mapping(self) -> dict[str, Any]:
        """Plain values, as a file would hold them."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


SchemaT = TypeVar("SchemaT", bound=Schema)


def validate(schema: type[SchemaT], data: Any, origin: str) -> SchemaT:
    """`data` as a `schema`, or a `FepError` that names `origin` and each bad key."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        problems = [_describe(problem) for problem in error.errors()]
        raise FepError(f"{origin}: {'; '.join(problems[:5])}") from None


def _describe(problem: Mapping[str, Any]) -> str:
    # The branches of a union are tagged in angle brackets, and are no part of the key.
    key = ".".join(str(part) for part in problem["loc"] if not str(part).startswith("<"))
    given = repr(problem["input"])[:60]
    match problem["type"]:
        case "missing":
            text = "is required"
        case "value_error":
            text = str(problem["ctx"]["error"])
        case "literal_error":
            choices = problem["ctx"]["expected"].split("'")[1::2]
            text = f"unknown value {given}; {suggestion(str(problem['input']), choices)}"
        case "model_type":
            text = f"should hold `key: value` pairs, not {given}"
        case "tuple_type":
            text = f"should be a list, in [ ] or with a dash before each entry, not {given}"
        case "too_short":
            text = f"needs {problem['ctx']['min_length']} or more entries, not {given}"
        case "float_parsing" | "float_type":
            text = f"should be a number such as 0.5, not {given}"
        case _:
            text = f"{problem['msg'].removeprefix('Input ')}, not {given}"
    return f"{key}: {text}" if key else text


def plain_or_mapping(value: Any) -> str:
    """The tag of a union whose one branch is a plain value and whose other is a section."""
    return "<mapping>" if isinstance(value, Mapping | BaseModel) else "<plain>"
