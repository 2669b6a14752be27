"""JSON Schemas for editors. They describe the YAML as people write it and as an editor's own parser types it."""

import ast
import inspect
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode

from indexstore.registry import families
from indexstore.settings.project import Settings

DRAFT = "http://json-schema.org/draft-07/schema#"  # the one that most editors know
_SCALAR = ["string", "number", "boolean"]
_INPUT: JsonSchemaMode = "validation"


class _AsWritten(GenerateJsonSchema):
    def __init__(self) -> None:
        super().__init__(ref_template="#/definitions/{model}")

    def str_schema(self, schema: Any) -> dict[str, Any]:
        """To an editor, the text 2005 is a number."""
        return super().str_schema(schema) | ({} if "pattern" in schema else {"type": _SCALAR})

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        """Such a validator takes a short form: one value for a list, or a word for a mapping."""
        full = super().function_before_schema(schema)
        if full.get("type") == "array" and "items" in full:
            return {"anyOf": [full["items"], full]}
        if "$ref" in full or full.get("type") == "object":
            return {"anyOf": [full, {"type": _SCALAR}]}
        return full

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Any:
        described = super().model_schema(schema)
        for name, text in _docstrings(schema["cls"]).items():
            key = schema["cls"].model_fields[name].alias or name
            described["properties"][key].setdefault("description", text)
        return described


def _docstrings(model: type) -> dict[str, str]:
    """The text under each field. Pydantic can read these itself, but would do so whenever any command starts."""
    found = {}
    for each in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        (body,) = (node.body for node in ast.parse(inspect.getsource(each)).body if isinstance(node, ast.ClassDef))
        for field, following in pairwise(body):
            match field, following:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = inspect.cleandoc(text)
    return found


def definition_schema() -> dict[str, Any]:
    """Return the JSON Schema of a definition.

    `family` picks the keys, so that an editor's messages are about that family alone.
    """
    models = [(name, _INPUT, TypeAdapter(family.definition).core_schema) for name, family in families().items()]
    schemas, definitions = _AsWritten().generate_definitions(models)
    cases = [
        {"if": {"properties": {"family": {"const": name}}, "required": ["family"]}, "then": schema}
        for (name, _), schema in schemas.items()
    ]
    return {
        "$schema": DRAFT,
        "title": "An indexloom index definition",
        "type": "object",
        "required": ["id", "family", "base_date"],
        "properties": {"family": {"enum": list(families())}},
        **({"allOf": cases} if cases else {}),
        "definitions": definitions,
    }


def settings_schema() -> dict[str, Any]:
    schema = _AsWritten().generate(TypeAdapter(Settings).core_schema)
    definitions = schema.pop("$defs")
    title = "The settings of an indexloom project"
    return {"$schema": DRAFT, **schema, "title": title, "type": ["object", "null"], "definitions": definitions}
