"""Made-up JSON for each component of the schema: every field is filled, and every choice is taken at least once."""

import re
from typing import Any

Schema = dict[str, Any]

FORMATTED = {
    "date": "2026-12-18",
    "date-time": "2026-12-18T16:00:00Z",
    "uuid": "0193d9a0-0000-7000-8000-000000000001",
}
TEXTS = ["text", "GBP", "2026-09"]


class Specimens:
    def __init__(self, components: dict[str, Schema]) -> None:
        self.components = components

    def of_component(self, name: str) -> list[Any]:
        return self.of(self.components[name], (name,))

    def of(self, schema: Schema, outer: tuple[str, ...]) -> list[Any]:
        """`outer` names the components that hold this schema. One that holds itself has no specimen there."""
        if "$ref" in schema:
            name = schema["$ref"].rsplit("/", 1)[1]
            if name in outer:
                return []
            found = self.of(self.components[name], (*outer, name))
            # An object has its own turn, so one specimen of it is enough inside another.
            return found[:1] if "properties" in self.components[name] else found
        if choices := schema.get("oneOf") or schema.get("anyOf"):
            return [specimen for choice in choices for specimen in self.of(choice, outer)]
        if "allOf" in schema:
            return [{key: value for part in schema["allOf"] for key, value in self.of(part, outer)[0].items()}]
        if "properties" in schema:
            return self.of_object(schema, outer)
        if schema.get("type") == "array":
            return [[item] * max(1, schema.get("minItems", 1)) for item in self.of(schema["items"], outer)]
        if isinstance(schema.get("additionalProperties"), dict):
            values = self.of(schema["additionalProperties"], outer)
            mixed = {f"key_{place}": value for place, value in enumerate(values)}
            return [{"some_key": value} for value in values] + [mixed]
        return schema.get("enum") or [plain(schema)]

    def of_object(self, schema: Schema, outer: tuple[str, ...]) -> list[Any]:
        fields = {name: found for name, field in schema["properties"].items() if (found := self.of(field, outer))}
        if not fields.keys() >= set(schema.get("required", [])):
            return []
        turns = range(max(map(len, fields.values()), default=1))
        return [{name: found[turn % len(found)] for name, found in fields.items()} for turn in turns]


def plain(schema: Schema) -> object:
    kind = schema.get("type")
    if kind == "string":
        fitting = (text for text in [*schema.get("examples", []), *TEXTS] if re.search(schema.get("pattern", ""), text))
        return FORMATTED.get(schema.get("format", "")) or next(fitting)
    if kind in ("number", "integer"):
        least = schema.get("minimum", schema.get("exclusiveMinimum", 0))
        most = schema.get("maximum", schema.get("exclusiveMaximum", least + 1))
        return int(least) if kind == "integer" else least + min(most - least, 1) / 2
    # False is the value that a careless client would drop.
    return False if kind == "boolean" else {"any_field": [1.5]}
