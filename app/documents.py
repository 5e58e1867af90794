"""Strict JSON documents: how they are decoded and validated, and how their faults are worded."""

from __future__ import annotations

import difflib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, NoReturn, TypeVar
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

Path = tuple[str | int, ...]
_SHOWN_PROBLEMS = 10


@dataclass(frozen=True)
class Problem:
    """One fault in a user's input. `field` is a path such as `devices[2].capacity_kwh`, or empty."""

    field: str
    message: str

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else self.message


class InputError(ValueError):
    """Input that cannot be used. The command line exits with 2 on it, and the API answers 422."""

    def __init__(self, cause: str | Sequence[Problem]) -> None:
        self.problems = [Problem("", cause)] if isinstance(cause, str) else list(cause)
        lines = [str(problem) for problem in self.problems[:_SHOWN_PROBLEMS]]
        if len(self.problems) > _SHOWN_PROBLEMS:
            lines.append(f"and {len(self.problems) - _SHOWN_PROBLEMS} more")
        super().__init__("\n".join(lines))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problems,)


def refuse(message: str, *path: str | int) -> NoReturn:
    """Reject input from inside a validator, blaming the field at `path` below the model."""
    raise PydanticCustomError("refused", "{message}", {"message": message, "path": path})


class Document(BaseModel):
    """A model that takes `null` as absent, and refuses unknown fields and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _known_fields(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        fields = cls.model_fields
        for key in data:
            if key not in fields:
                name = str(key)[:80].encode(errors="replace").decode()
                nearest = difflib.get_close_matches(name.lower(), fields, n=1, cutoff=0.3)
                refuse("unknown field" + (f"; did you mean '{nearest[0]}'?" if nearest else ""), name)
        return {key: value for key, value in data.items() if value is not None}


def _written_time(value: Any) -> Any:
    # Pydantic would read a bare number as seconds since 1970.
    if isinstance(value, datetime) or (isinstance(value, str) and ":" in value):
        return value
    refuse("must be an ISO 8601 time with an offset, such as 2027-01-14T07:00:00+01:00")


def _plausible_time(value: datetime) -> datetime:
    if not 1970 <= value.year <= 2200:
        refuse("must lie between the years 1970 and 2200")
    # Python compares and subtracts two times of one named zone by the wall clock, which is wrong across a change.
    return datetime.fromisoformat(value.isoformat())


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        refuse(f"{name[:80]!r} is not an IANA time zone, such as Europe/Berlin")
    return name


Time = Annotated[AwareDatetime, BeforeValidator(_written_time), AfterValidator(_plausible_time)]
ZoneName = Annotated[str, AfterValidator(_known_zone)]
Model = TypeVar("Model", bound=BaseModel)


def problems_of(errors: Sequence[Mapping[str, Any]], data: Any) -> list[Problem]:
    """Pydantic's errors about `data`, as paths that the user can find in it."""
    return [Problem(_written_path(error, data), _cause(error)) for error in errors]


def _written_path(error: Mapping[str, Any], data: Any) -> str:
    text = ""
    for part in error["loc"]:
        if isinstance(data, dict) and part not in data and part in (data.get("type"), data.get("kind")):
            continue  # the tag that pydantic inserts for a member of a union
        if isinstance(part, str) and part.startswith("<"):
            continue  # the same, for unions told apart by shape
        try:
            data = data[part]
        except (KeyError, IndexError, TypeError):
            data = None
        text += _path_part(part)
    return (text + "".join(map(_path_part, error.get("ctx", {}).get("path", ())))).lstrip(".")


def _path_part(part: str | int) -> str:
    return f"[{part}]" if isinstance(part, int) else f".{part}"


def _cause(error: Mapping[str, Any]) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), error.get("input")
    if kind == "missing":
        return "is required"
    if kind == "union_tag_not_found":
        return f"needs a field {context['discriminator']}"
    if kind == "union_tag_invalid":
        tag, known = str(context["tag"])[:80], context["expected_tags"].replace("'", "").split(", ")
        nearest = difflib.get_close_matches(tag.lower(), known, n=1)
        hint = f"did you mean '{nearest[0]}'?" if nearest else f"known are {', '.join(known)}"
        return f"unknown {context['discriminator'].strip(chr(39))} {tag!r}; {hint}"
    if kind in ("model_type", "model_attributes_type", "dict_type"):
        return "must be a JSON object"
    message = str(error["msg"]).removeprefix("Value error, ").replace("Input should", "must", 1)
    if kind != "refused" and isinstance(given, int | float | str):
        return f"{message}, got {given!r:.60}"
    return message


def validate(model: type[Model], data: Any) -> Model:
    """Check decoded JSON against a model, or raise `InputError` with every field's path and cause."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(problems_of(error.errors(include_url=False), data)) from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"the field {key[:80]!r} is given twice in one object")
        result[key] = value
    return result


def decode_json(content: bytes) -> Any:
    """JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(content, object_pairs_hook=_unique_keys)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not valid {error.encoding}; save the file as UTF-8") from None
    except RecursionError:
        raise InputError("not usable JSON: it is nested too deeply") from None
    except ValueError:
        raise InputError("not usable JSON: a number has too many digits") from None
