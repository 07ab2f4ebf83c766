"""Strict request models, and their errors as pointers with advice."""

import difflib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import InitErrorDetails, PydanticCustomError

from app.errors import FieldError, InvalidRequest

Location = tuple[str | int, ...]
Faults = Iterator[tuple[Location, str]]
Model = TypeVar("Model", bound=BaseModel)

_PLAINER = {
    "missing": "This field is required",
    "model_type": "Input should be a JSON object",
    "model_attributes_type": "Input should be a JSON object",
    "dict_type": "Input should be a JSON object",
    "float_type": "Input should be a number, without quotes, units or separators",
    "int_type": "Input should be a whole number, without quotes",
    "bool_type": "Input should be true or false, without quotes",
}


class StrictModel(BaseModel):
    """No unknown field, no NaN or infinity, and no "40" or `true` taken for a number."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def refuse(faults: Iterable[tuple[Location, str]], besides: ValidationError | None = None) -> None:
    """In a validator: raise an error at each location, which is relative to the value checked."""
    found = (
        [(e["type"], e["loc"], e["msg"], e["input"]) for e in besides.errors()] if besides else []
    )
    found += [("refused", location, advice, None) for location, advice in faults]
    errors = [
        InitErrorDetails(
            type=PydanticCustomError(kind, "{advice}", {"advice": advice}), loc=location, input=sent
        )
        for kind, location, advice, sent in found
    ]
    if errors:
        raise ValidationError.from_exception_data("request", errors)


def validate(model: type[Model], document: Any, *, at: str = "") -> Model:
    """Validate as a request body is. `at` is the pointer to the document, if it is nested."""
    try:
        return model.model_validate(document)
    except ValidationError as invalid:
        errors = field_errors(invalid.errors(), document, model)
        raise InvalidRequest(*(FieldError(at + where, why) for where, why in errors)) from None


def field_errors(
    errors: Iterable[Mapping[str, Any]], document: Any, annotation: Any
) -> list[FieldError]:
    """Pydantic's errors for a document of the annotated type."""
    found = []
    for error in errors:
        may_be_absent = error["type"] in ("missing", "refused")
        location = _in_document(error["loc"], document, missing=may_be_absent)
        if error["type"] == "extra_forbidden":
            known = _field_names(annotation, location[:-1])
            detail = unknown_name("field", str(location[-1]), known)
        elif error["type"].endswith("_type") and error.get("input", "") is None:
            detail = "This cannot be null. Give a value, or leave it out if it has a default."
        else:
            message = _PLAINER.get(error["type"], error["msg"]).removeprefix("Value error, ")
            detail = message if message.endswith((".", "?")) else f"{message}."
        found.append(FieldError(pointer(location), detail))
    return list(dict.fromkeys(found))


def unknown_name(noun: str, name: str, known: Sequence[str]) -> str:
    name = name[:60]
    nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0.6)
    nearest = nearest or [each for each in known if name.lower() in each or each in name.lower()]
    if nearest:
        return f"Unknown {noun} {name!r}. Did you mean {nearest[0]!r}?"
    return f"Unknown {noun} {name!r}. " + (f"Use one of: {', '.join(known)}." if known else "")


def pointer(location: Iterable[str | int]) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in location)


def _in_document(location: Location, document: Any, *, missing: bool) -> Location:
    """Drop the parts that name a union's branch, not a place in the document."""
    kept = []
    for depth, part in enumerate(location, start=1):
        in_object = isinstance(document, dict) and part in document
        if in_object or (isinstance(document, list) and part in range(len(document))):
            kept.append(part)
            document = document[part]
        elif missing and depth == len(location):
            kept.append(part)
    return tuple(kept)


def _field_names(annotation: Any, location: Location) -> list[str]:
    models = _models_in(annotation)
    for part in location:
        fields = [model.model_fields[str(part)] for model in models if part in model.model_fields]
        if fields:  # otherwise the part is an index or a key, and the models stay the same
            models = [inner for field in fields for inner in _models_in(field.annotation)]
    names = (field.alias or name for model in models for name, field in model.model_fields.items())
    return list(dict.fromkeys(names))


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
