"""Reading the definitions in a project's `indices/` folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from indexstore.definitions.common import Definition
from indexstore.definitions.validation import validated
from indexstore.errors import InputError, Problem, suggestion
from indexstore.reading.yaml_file import YamlFile, read_yaml
from indexstore.registry import families


@dataclass(frozen=True)
class DefinitionFile:
    name: str  # indices/corp.yaml
    yaml: YamlFile
    definition: Definition

    def problem(self, keys: Sequence[str | int], cause: str) -> Problem:
        return Problem(cause, self.name, self.yaml.line(keys))


def read_definitions(folder: Path) -> dict[str, DefinitionFile]:
    """Return every definition by id, each after those that it depends on. All problems are raised at once."""
    files, problems = gather_definitions(folder)
    if problems:
        raise InputError(problems)
    return in_order(files)


def gather_definitions(folder: Path) -> tuple[dict[str, DefinitionFile], list[Problem]]:
    """Return the definitions that can be read, by id, and the problems of the others."""
    problems: list[Problem] = []
    files: dict[str, DefinitionFile] = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() not in (".yaml", ".yml") or path.name.startswith((".", "~")):
            continue
        try:
            file = read_definition(path, path.relative_to(folder.parent).as_posix())
        except InputError as error:
            problems += error.problems
            continue
        if twin := next((other for other in files.values() if _clash(other.definition.id, file.definition.id)), None):
            cause = f"the id {file.definition.id!r} clashes with {twin.definition.id!r} in {twin.name}"
            problems.append(file.problem(["id"], cause))
        files[file.definition.id] = file
    return files, problems


def read_definition(path: Path, name: str) -> DefinitionFile:
    file = read_yaml(path, name)
    if not isinstance(file.data, dict):
        raise InputError(Problem("a definition is a mapping with at least id, family and base_date", name, 1))
    family = file.data.get("family")
    if not isinstance(family, str) or family not in families():
        found = "the key 'family' is missing" if family is None else f"family is {family!r}"
        cause = f"{found}: it should be one of {', '.join(families())}{suggestion(str(family), families())}"
        raise InputError(Problem(cause, name, file.line(["family"])))
    return DefinitionFile(name, file, validated(families()[family].definition, file, name))


def root_of(index_id: str, roots: Iterable[str]) -> str | None:
    """Return the defined index that an id names, or names a child of."""
    return next((root for root in roots if index_id == root or index_id.startswith(root + "/")), None)


def _clash(one: str, other: str) -> bool:
    """Ids name folders, which may ignore case, and a slash after an id names its child."""
    return bool(root_of(one.casefold(), [other.casefold()]) or root_of(other.casefold(), [one.casefold()]))


def in_order(files: Mapping[str, DefinitionFile]) -> dict[str, DefinitionFile]:
    """Return the definitions in the order of calculation.

    Each after those that it depends on. Raises InputError for an unknown dependency or a cycle.
    """
    problems = [
        Problem(f"{needed!r} is not an index of this project{suggestion(needed, files)}", file.name)
        for file in files.values()
        for needed in file.definition.dependencies
        if root_of(needed, files) is None
    ]
    if problems:
        raise InputError(problems)
    graph = {name: [str(root_of(d, files)) for d in files[name].definition.dependencies] for name in sorted(files)}
    try:
        return {name: files[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        cycle = error.args[1][::-1]
        cause = f"indices depend on each other in a cycle: {' > '.join(cycle)}"
        raise InputError(Problem(cause, files[cycle[0]].name)) from None
