"""Words the OpenAPI document so that generators make working clients of it. No answer changes."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]

_BYTES = "application/octet-stream"
_BINARY = {"type": "string", "format": "binary"}


def make_portable(spec: dict[str, Any]) -> None:
    schemas = spec["components"]["schemas"]
    operations = [operation for path in spec["paths"].values() for operation in path.values()]
    bodies = [operation["requestBody"] for operation in operations if "requestBody" in operation]
    _title_uniquely(schemas)
    for node in _nodes(spec):
        for choice in _choices(node):
            _constant_as_enum(choice)
    for name in _reached_from(bodies, schemas):
        for field in schemas[name].get("properties", {}).values():
            _describe_default(field)
    for body in bodies:
        _send_files_as_bytes(body["content"])
    for operation in operations:
        for response in operation["responses"].values():
            _read_files_as_bytes(response.get("content", {}))


def _title_uniquely(schemas: dict[str, Schema]) -> None:
    """A class is named after its title, and the second of one name is dropped."""
    uses = Counter(schema.get("title") for schema in schemas.values())
    for name, schema in schemas.items():
        if uses[schema.get("title")] > 1:
            schema["title"] = name


def _constant_as_enum(choice: Schema) -> None:
    """A generated reader raises at a union's constant, before it has tried the other choices."""
    if "const" in choice:
        choice["enum"] = [choice.pop("const")]


def _describe_default(field: Schema) -> None:
    """Generated clients send every `default`, which is not the same as leaving a field out: a
    lifetime plan would end after 30 years.
    """
    if "default" in field:
        default = json.dumps(field.pop("default"), ensure_ascii=False)
        field["description"] = f"{field.get('description', '')}\n\nDefault: `{default}`.".lstrip()


def _send_files_as_bytes(content: dict[str, Any]) -> None:
    """Generators cannot send a text/csv body, and a raw upload's type is never read."""
    if _BYTES in content:
        for media_type in [each for each in content if each.startswith("text/")]:
            content[_BYTES] = content.pop(media_type) | content[_BYTES]


def _read_files_as_bytes(content: dict[str, Any]) -> None:
    """An answer that is neither JSON nor text is dropped, unless it is offered as plain bytes."""
    if content and not any(each.startswith("text/") or each.endswith("json") for each in content):
        content.setdefault(_BYTES, {"schema": dict(_BINARY)})


def _choices(node: Schema) -> list[Schema]:
    return [*node.get("anyOf", ()), *node.get("oneOf", ())]


def _reached_from(start: Any, schemas: dict[str, Schema]) -> set[str]:
    reached: set[str] = set()
    waiting = [start]
    while waiting:
        references = (node["$ref"] for node in _nodes(waiting.pop()) if "$ref" in node)
        found = {reference.rpartition("/")[2] for reference in references} - reached
        reached |= found
        waiting += [schemas[name] for name in found]
    return reached


def _nodes(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            yield from _nodes(each)
