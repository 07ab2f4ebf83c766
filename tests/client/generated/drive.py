"""Makes each call on standard input through the generated Python client, and prints what it read.

It runs in the generator's environment, as `drive.py URL KEY`, with the client on its path.
"""

import importlib
import inspect
import json
import pkgutil
import sys
from enum import EnumType
from io import BytesIO
from typing import get_args

import attrs
from generated_client import AuthenticatedClient, api
from generated_client.types import File

OPERATIONS = {
    found.name.rpartition(".")[2]: found.name
    for found in pkgutil.walk_packages(api.__path__, f"{api.__name__}.")
}


def kinds(annotation):
    return get_args(annotation) or (annotation,)


def constructed(value):
    """As a program would make it: given only the fields that it sets."""
    if isinstance(value, list):
        return [constructed(each) for each in value]
    if not attrs.has(type(value)) or getattr(value, "additional_properties", None):
        return value
    given = {name: getattr(value, name) for name in attrs.fields_dict(type(value))}
    given.pop("additional_properties", None)
    set_fields = {name: each for name, each in given.items() if type(each).__name__ != "Unset"}
    return type(value)(**{name: constructed(each) for name, each in set_fields.items()})


def arguments(function, call):
    parameters = inspect.signature(function).parameters
    given = {}
    for name, value in (call["path_values"] | call["query"]).items():
        name = name if name in parameters else f"{name}_"
        enums = [each for each in kinds(parameters[name].annotation) if isinstance(each, EnumType)]
        given[name] = enums[0](value) if enums else value
    if "body" in parameters:
        model = next(each for each in kinds(parameters["body"].annotation) if each is not File)
        if "json" in call:
            given["body"] = constructed(model.from_dict(call["json"]))
            assert given["body"].to_dict() == call["json"], "It sends something else."
        elif "form" in call:
            given["body"] = model(
                **{name: File(BytesIO(text.encode()), name) for name, text in call["form"].items()}
            )
        else:
            given["body"] = File(BytesIO(call["content"].encode()))
    return given


def undeclared(value):
    """Fields that the generated classes have no name for. A class with no fields is a mapping."""
    if isinstance(value, list):
        return {name for each in value for name in undeclared(each)}
    if not attrs.has(type(value)):
        return set()
    fields = attrs.asdict(value, recurse=False)
    others = fields.pop("additional_properties", {})
    inner = undeclared([*fields.values(), *others.values()])
    return inner | set(others) if fields else inner


def answer(client, call):
    function = importlib.import_module(OPERATIONS[call["operation"]]).sync_detailed
    response = function(client=client, **arguments(function, call))
    read = response.parsed
    if isinstance(read, File):
        assert read.payload.read() == response.content
        read = len(response.content)
    elif isinstance(read, str):
        read = len(read)
    elif read is not None:
        assert not undeclared(read), f"The document lacks {undeclared(read)}."
        read = read.to_dict()
        sent = json.loads(response.content.replace(b'Z"', b'+00:00"'))
        assert json.loads(json.dumps(read).replace('Z"', '+00:00"')) == sent, "It misreads."
    return {"status": response.status_code, "read": read}


with AuthenticatedClient(*sys.argv[1:], raise_on_unexpected_status=True) as connected:
    for line in sys.stdin:
        print(json.dumps(answer(connected, json.loads(line))), flush=True)
