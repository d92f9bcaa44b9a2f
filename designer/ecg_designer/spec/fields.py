"""The types of a spec's values, and the check of a table against its model."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ecg_designer.errors import SpecError, suggestion


class Table(BaseModel):
    untunable: ClassVar[tuple[str, ...]] = ()
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


TableT = TypeVar("TableT", bound=Table)


def number_in(unit: str = "") -> BeforeValidator:
    """Takes 60, "60" and "60 Hz", but not `true`, which pydantic would read as 1."""

    def strip_unit(value: object) -> object:
        if isinstance(value, bool):
            raise ValueError("must be a number")
        if isinstance(value, str):
            return value.strip().lower().replace("µ", "u").removesuffix(unit.lower()).strip()
        return value

    return BeforeValidator(strip_unit)


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.lower())


def choose(value: object, choices: Iterable[str], aliases: Mapping[str, str] | None = None) -> str:
    """One of `choices`, in any letter case and with or without hyphens and spaces."""
    options = list(choices)
    known = {_plain(choice): choice for choice in options} | dict(aliases or {})
    if _plain(str(value)) not in known:
        raise ValueError(f"is unknown. {suggestion(str(value), options)}")
    return known[_plain(str(value))]


def one_of(*choices: str, **aliases: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, choices, aliases))


def as_list(value: object) -> Sequence[object]:
    return value if isinstance(value, list | tuple) else [value]


Hertz = Annotated[float, Field(gt=0), number_in("Hz")]
Decibels = Annotated[float, Field(gt=0, le=200), number_in("dB")]
Microvolts = Annotated[float, Field(ge=0, le=1e6), number_in("uV")]
Whole = Annotated[int, number_in()]
Edges = Annotated[tuple[Hertz, ...], BeforeValidator(as_list)]


def lower_keys(table: object, what: str) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise SpecError(f"{what} must be a table, not {table!r}.")
    lowered: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().lower().replace("-", "_")
        if name in lowered:
            raise SpecError(f"{what} has the key {name!r} twice. Remove one.")
        lowered[name] = value
    return lowered


def validate(model: type[TableT], table: Mapping[str, Any], also_known: Iterable[str] = ()) -> TableT:
    """`also_known` are keys that the caller took out, and that a misspelt one may have meant."""
    keys = [field.alias or name for name, field in model.model_fields.items()]
    for key in table:
        if key not in keys:
            raise SpecError(f"unknown key {key!r}. {suggestion(key, [*keys, *also_known])}")
    try:
        return model.model_validate(table)
    except ValidationError as errors:
        error = errors.errors()[0]
        key = str(error["loc"][0])
        if error["type"] == "missing":
            raise SpecError(f"the key {key!r} is missing. Add it.") from None
        reason = re.sub(r"^(Value error,|Input) |, unable to parse.*", "", error["msg"]).replace(
            "should", "must"
        )
        ending = "" if reason.endswith((".", "?")) else "."
        raise SpecError(f"{key} = {table[key]!r:.60} {reason}{ending}") from None
