"""Checking a YAML file against a model, with errors that name the line."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from indexstore.errors import InputError, Problem, suggestion
from indexstore.reading.yaml_file import YamlFile


def validated(model: Any, file: YamlFile, name: str) -> Any:
    """Return the file's content as `model`, which is a pydantic model or a union of them."""
    model = _branch(model, file, name)
    try:
        return TypeAdapter(model).validate_python(file.data)
    except ValidationError as failure:
        problems = (_problem(error, model, file, name) for error in failure.errors())
        raise InputError(dict.fromkeys(problems)) from None


def _branch(model: Any, file: YamlFile, name: str) -> Any:
    """Of a union with a discriminating key, the model that the file chooses."""
    union, *notes = get_args(model) or [model]
    key = next((note.discriminator for note in notes if isinstance(getattr(note, "discriminator", None), str)), None)
    if key is None:
        return model
    branches = {tag: each for each in get_args(union) for tag in get_args(each.model_fields[key].annotation)}
    tag = file.data.get(key)
    if isinstance(tag, str) and tag in branches:
        return branches[tag]
    found = f"the key {key!r} is missing" if tag is None else f"{key} is {tag!r}"
    cause = f"{found}: it should be one of {', '.join(branches)}{suggestion(str(tag), branches)}"
    raise InputError(Problem(cause, name, file.line([key])))


def _problem(error: Any, model: Any, file: YamlFile, name: str) -> Problem:
    keys = _keys_in(file.data, error["loc"])
    place = ".".join(map(str, keys))
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "extra_forbidden":
        cause = f"unknown key {place!r}{suggestion(str(keys[-1]), _all_keys(model))}"
    elif error["type"] == "missing":
        cause = f"the key {'.'.join(map(str, [*keys, error['loc'][-1]]))!r} is missing"
    elif isinstance(error["input"], dict):
        cause = f"{place}: {message}" if place else message
    else:
        given = re.sub(r"://.*@", "://***@", str(error["input"]))  # an address may hold a password
        cause = f"{place or 'the file'} is {given[:80]!r}: {message}"
    return Problem(cause, name, file.line(keys))


def _keys_in(data: Any, location: Sequence[Any]) -> list[Any]:
    """The steps of an error's location that are in the file; pydantic adds the names of a union's branches."""
    keys = []
    for step in location:
        if (isinstance(data, dict) and step in data) or (isinstance(data, list) and step in range(len(data))):
            keys.append(step)
            data = data[step]
    return keys


def _all_keys(annotation: Any, depth: int = 0) -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel) and depth < 6:
        for name, field in annotation.model_fields.items():
            yield field.alias or name
            yield from _all_keys(field.annotation, depth + 1)
    for argument in get_args(annotation):
        yield from _all_keys(argument, depth)
