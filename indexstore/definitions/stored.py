"""Reading a stored definition as the release that stored it did.

It passed that release's validation, so today's is not applied again. A key that it leaves out takes that release's
default, as recorded in `defaults/RELEASE.json`. A key that came later takes today's.
"""

import json
from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic_core import SchemaValidator, core_schema

from indexstore.definitions.common import Definition, Model

DEFAULTS = Path(__file__).with_name("defaults")
LIMITS = {"gt", "ge", "lt", "le", "multiple_of", "min_length", "max_length", "pattern"}
CONFIG: Any = {key: Model.model_config.get(key) for key in ("coerce_numbers_to_str", "str_strip_whitespace")}


def stored_definition(model: Any, content: Mapping[str, Any], release: str) -> Definition:
    """Return the definition that a release made of some YAML content."""
    definition = _parser(model).validate_python(content)
    recorded = _recorded_defaults(release).get(_kind(content["family"], content.get("type")), {})
    kind: Any = type(definition)
    today = dict(_defaults(kind))
    changed = {key: value for key, value in recorded.items() if today.get(key, value) != value}
    return _with_defaults(definition, changed) if changed else definition


def current_defaults(models: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return today's default for every key of each family's model, in the form of a release's record."""
    return {
        _kind(family, kind and get_args(kind.annotation)[0]): dict(_defaults(model))
        for family, annotation in models.items()
        for model in _models_in(annotation)
        for kind in [model.model_fields.get("type")]
    }


def _kind(family: str, kind: str | None) -> str:
    return f"{family}.{kind}" if kind else family


@cache
def _recorded_defaults(release: str) -> dict[str, dict[str, Any]]:
    records = {path.stem: path for path in DEFAULTS.glob("*.json")}
    return json.loads(records[release].read_bytes()) if release in records else {}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


@cache
def _defaults(model: type[BaseModel], path: str = "") -> tuple[tuple[str, Any], ...]:
    """Each key's dotted path and default. A section that is there by default is given by its own keys."""
    found: list[tuple[str, Any]] = []
    for name, field in model.model_fields.items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        if isinstance(default, BaseModel):
            found += (dict(_defaults(type(default), f"{path}{name}.")) | _given(default, f"{path}{name}.")).items()
            continue
        found += [] if field.is_required() else [(path + name, _as_written(default))]
        found += [pair for part in _models_in(field.annotation) for pair in _defaults(part, f"{path}{name}.")]
    return tuple(found)


def _given(section: BaseModel, path: str) -> dict[str, Any]:
    return {path + name: _as_written(getattr(section, name)) for name in sorted(section.model_fields_set)}


def _as_written(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return _given(value, "")
    return [_as_written(each) for each in value] if isinstance(value, list | tuple) else value


def _with_defaults(part: Any, defaults: Mapping[str, Any], path: str = "") -> Any:
    if isinstance(part, list):
        return [_with_defaults(each, defaults, path) for each in part]
    if not isinstance(part, BaseModel):
        return part
    values = dict(part)
    for name, field in type(part).model_fields.items():
        if name not in part.model_fields_set and path + name in defaults:
            values[name] = _new_parser(field.rebuild_annotation()).validate_python(defaults[path + name])
        values[name] = _with_defaults(values[name], defaults, f"{path}{name}.")
    return _instance(type(part), (values, None, part.model_fields_set))


def _new_parser(annotation: Any) -> SchemaValidator:
    return SchemaValidator(_unchecked(dict(TypeAdapter(annotation).core_schema)), CONFIG)


_parser = cache(_new_parser)


def _unchecked(schema: Any) -> Any:
    """A pydantic schema that converts values as before, and applies no limit and no check of a finished value."""
    if isinstance(schema, list | tuple):
        return type(schema)(map(_unchecked, schema))
    if not isinstance(schema, dict):
        return schema
    kind = schema.get("type")
    if not isinstance(kind, str):  # fields or choices, by name
        return {name: _unchecked(each) for name, each in schema.items()}
    named = {"ref": schema["ref"]} if "ref" in schema else {}
    if kind == "function-after":
        return _unchecked(schema["schema"]) | named
    if kind == "model":
        fields = _unchecked(schema["schema"])
        return core_schema.no_info_after_validator_function(partial(_instance, schema["cls"]), fields, **named)
    kept = {key: value for key, value in schema.items() if key not in LIMITS}
    return {key: value if key in ("default", "metadata") else _unchecked(value) for key, value in kept.items()}


def _instance(model: type[BaseModel], fields: tuple[dict[str, Any], Any, set[str]]) -> BaseModel:
    """As unpickling makes one: `model_construct` would run the checks in `model_post_init`."""
    instance = model.__new__(model)
    unused = dict.fromkeys(("__pydantic_extra__", "__pydantic_private__"))
    instance.__setstate__({"__dict__": fields[0], "__pydantic_fields_set__": fields[2], **unused})
    return instance
