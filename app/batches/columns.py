"""A batch's columns are the scenario's fields. They are found in its JSON schema, not listed."""

import difflib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

Schema = dict[str, Any]
Path = tuple[str | int, ...]

_WORD = re.compile(r"[^\s._\-/\[\]`*]+")
_MOST_WORDS = 20


@dataclass(frozen=True)
class Field:
    """A place in a scenario, and each form that its value may take."""

    path: Path
    forms: tuple[Schema, ...]
    definitions: dict[str, Schema]
    description: str = ""
    is_required: bool = False

    @classmethod
    def root(cls, schema: Schema) -> "Field":
        return cls((), (schema,), schema["$defs"])

    @cached_property
    def name(self) -> str:
        return dotted(self.path)

    @cached_property
    def types(self) -> set[str]:
        return {form.get("type", "null") for form in self.forms} - {"null"}

    @cached_property
    def takes_null(self) -> bool:
        return any(form.get("type") == "null" for form in self.forms)

    @cached_property
    def choices(self) -> list[Any]:
        listed = (
            form.get("enum", [form["const"]] if "const" in form else []) for form in self.forms
        )
        return [choice for choices in listed for choice in choices]

    @cached_property
    def takes_any_text(self) -> bool:
        return any(
            form.get("type") == "string" and not form.keys() & {"enum", "const"}
            for form in self.forms
        )

    @cached_property
    def maximum(self) -> float | None:
        return max((form["maximum"] for form in self.forms if "maximum" in form), default=None)

    @cached_property
    def first_item(self) -> "Field | None":
        return self.item(0)

    def members(self) -> list["Field"]:
        objects = [form["properties"] for form in self.forms if "properties" in form]
        names = dict.fromkeys(name for members in objects for name in members)
        required = {name for form in self.forms for name in form.get("required", ())}
        return [
            self._at(name, [each[name] for each in objects if name in each], name in required)
            for name in names
        ]

    def item(self, index: int) -> "Field | None":
        items = [form["items"] for form in self.forms if "items" in form]
        return self._at(index, items) if items else None

    def entry(self, key: str) -> "Field | None":
        values = [form.get("additionalProperties") for form in self.forms]
        return self._at(key, list(filter(None, values))) if any(values) else None

    def find(self, heading: str) -> "Field | None":
        """`withdrawal.min`, in any case, with spaces, dots or underscores between its words."""
        words = list(_WORD.finditer(heading))
        return self._follow(words) if 0 < len(words) <= _MOST_WORDS else None

    def columns(self) -> Iterator["Field"]:
        """Those that a single cell can fill. A list is shown by its first item."""
        item = self.first_item
        is_plain_list = item is not None and not item.types & {"object", "array"}
        if is_plain_list or self.types - {"object", "array"}:
            yield self
        for inner in (*self.members(), self.entry("KEY"), None if is_plain_list else item):
            yield from inner.columns() if inner else ()

    def nearest_column(self, heading: str) -> str | None:
        names = [column.name for column in self.columns()]
        return next(iter(difflib.get_close_matches(heading[:100].lower(), names, n=1)), None)

    def _follow(self, words: Sequence[re.Match[str]]) -> "Field | None":
        if not words:
            return self
        texts = [word[0].lower() for word in words]
        for member in self.members():
            own = str(member.path[-1]).split("_")
            if texts[: len(own)] == own and (found := member._follow(words[len(own) :])):
                return found
        if re.fullmatch("[0-9]{1,3}", texts[0]) and (item := self.item(int(texts[0]))):
            return item._follow(words[1:])
        return self.entry(words[0].string[words[0].start() : words[-1].end()])

    def _at(self, step: str | int, schemas: list[Schema], is_required: bool = False) -> "Field":
        forms = tuple(form for schema in schemas for form in self._forms(schema))
        inherited = self.description if step in (0, "KEY") else ""
        description = schemas[0].get("description", inherited)
        return Field((*self.path, step), forms, self.definitions, description, is_required)

    def _forms(self, schema: Schema) -> Iterator[Schema]:
        if "$ref" in schema:
            yield from self._forms(self.definitions[schema["$ref"].rpartition("/")[2]])
        elif branches := schema.get("anyOf") or schema.get("oneOf"):
            for branch in branches:
                yield from self._forms(branch)
        else:
            yield schema


def dotted(path: Sequence[str | int]) -> str:
    return ".".join(map(str, path))
