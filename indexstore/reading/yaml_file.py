"""YAML for definitions and settings, with no surprises: `NO` is Norway, and `00123` keeps its zeros.

Only `true` and `false` are booleans, and only `null`, `~` and nothing are null. Every other scalar stays text, for the
model that knows its type to convert.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from indexstore.reading import limits
from indexstore.reading.cells import Unreadable, quoted
from indexstore.reading.encoding import find_encoding, utf8_chunks
from indexstore.reading.sources import reported

_WORDS = {
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
}
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {None, "!", *(_TAG + name for name in ("str", "int", "float", "bool", "null", "timestamp", "map", "seq"))}
_TOO_DEEP = f"is nested deeper than the limit of {limits.YAML_DEPTH} levels"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class _Node:
    value: Any
    line: int
    size: int = 1  # values, with aliases written out
    depth: int = 0
    children: dict[str | int, tuple[int, "_Node"]] = field(default_factory=dict)  # the line of each key, and its node

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: child.plain() for key, (_, child) in self.children.items()}
        return [child.plain() for _, child in self.children.values()] if isinstance(self.value, list) else self.value


@dataclass(frozen=True)
class YamlFile:
    name: str
    text: str
    data: Any  # None if the file is empty
    _root: _Node = field(repr=False)

    def line(self, keys: Sequence[str | int]) -> int | None:
        """Return the line of a path of keys and list positions, or of its nearest ancestor that exists.

        A step that the file does not have is passed over, as pydantic puts the names of a union's members in its paths.
        """
        node, line = self._root, None
        for key in keys:
            if key in node.children:
                line, node = node.children[key]
        return line


def read_yaml(path: Path, name: str | None = None) -> YamlFile:
    """Return a YAML file's content with the line of each key, or raise InputError."""
    name = name or path.name
    with reported(name):
        if path.exists() and not path.is_file():
            raise Unreadable("is not an ordinary file")
        with path.open("rb") as file:
            content = io.BytesIO(file.read(limits.YAML_BYTES + 1))
        if len(content.getvalue()) > limits.YAML_BYTES:
            raise Unreadable(f"is larger than the limit of {limits.size(limits.YAML_BYTES)} for YAML")
        text = b"".join(utf8_chunks(content, find_encoding(content))).decode()
    return parse_yaml(text, name)


def parse_yaml(text: str, name: str) -> YamlFile:
    """Return the same for text at hand, such as a definition that the store kept."""
    with reported(name):
        try:
            root = _Composer(yaml.parse(_retyped(text), Loader=_LOADER)).document()
        except yaml.MarkedYAMLError as error:
            raise _syntax_error(error, text) from None
        except (yaml.YAMLError, UnicodeError):
            odd = re.search("[^\t\n\r -~\x85\xa0-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]", text)
            line = text.count("\n", 0, odd.start()) + 1 if odd else None
            raise Unreadable("has a control character, which YAML does not allow", line) from None
    return YamlFile(name, text, root.plain(), root)


def _retyped(text: str) -> str:
    """Undo what copying from a web page or a chat does: no-break spaces, and a code fence around the whole."""
    return re.sub(r"\A(\s*)```\w* *$|^``` *(?=\s*\Z)", r"\1", text.replace("\xa0", " "), flags=re.MULTILINE)


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> Unreadable:
    lines = text.splitlines() or [""]
    mark = error.problem_mark
    if error.context_mark and re.search("quoted|flow|simple key", error.context or ""):
        mark = error.context_mark  # where the bracket or quote opened
    index = min(mark.line if mark else 0, len(lines) - 1)
    line = lines[index]
    if "nesting depth" in (error.problem or ""):  # libyaml's own limit, which it may reach while looking ahead
        return Unreadable(_TOO_DEEP, index + 1)
    if re.match(r" *\t", line):
        cause = "indent with spaces, not tabs"
    else:
        cause = " ".join(filter(None, (error.problem, error.context)))
        if re.search(r": +[%@`*]|: .*: |\{\{", line):
            cause += "; put quotes around text that has a colon or starts with a symbol"
    return Unreadable(f"{quoted(line)} is not valid YAML: {cause}", index + 1)


class _Composer:
    """Builds nodes from the parser's events, counting as it goes, so that no input can nest or multiply unchecked."""

    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, _Node] = {}
        self.count = 0

    def document(self) -> _Node:
        root = _Node(None, 1)
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self.events), 0)
                if root.value is not None and node.value is not None:
                    raise Unreadable("has a second document after `---`; keep one in each file", node.line)
                root = root if node.value is None else node
        return root

    def _node(self, event: Any, depth: int) -> _Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise Unreadable(f"*{event.anchor} refers to no earlier anchor; put quotes around such text", line)
            node = self.anchors[event.anchor]
            self._admit(node.size, depth + node.depth, line)
            return node
        if event.tag not in _PLAIN_TAGS:
            raise Unreadable(f"has the tag {quoted(event.tag)}; put quotes around text that starts with `!`", line)
        before = self.count
        self._admit(1, depth, line)
        if isinstance(event, yaml.ScalarEvent):
            bare = not event.style and event.tag != _TAG + "str"
            node = _Node(_WORDS.get(event.value, event.value) if bare else event.value, line)
            self._admit(len(event.value) // 100, depth, line)  # long text counts for more, as aliases multiply it
        elif isinstance(event, yaml.SequenceStartEvent):
            items = [self._node(each, depth + 1) for each in self._until(yaml.SequenceEndEvent)]
            node = _Node([], line, children={index: (item.line, item) for index, item in enumerate(items)})
        else:
            node = _Node({}, line, children=self._entries(depth))
        node.size = self.count - before
        node.depth = max((child.depth + 1 for _, child in node.children.values()), default=0)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def _entries(self, depth: int) -> dict[str | int, tuple[int, _Node]]:
        entries: dict[str | int, tuple[int, _Node]] = {}
        merged: dict[str | int, tuple[int, _Node]] = {}
        for event in self._until(yaml.MappingEndEvent):
            key = self._node(event, depth + 1)
            if not isinstance(event, yaml.ScalarEvent):
                raise Unreadable("has a key that is not text; put quotes around text that starts with `{`", key.line)
            value = self._node(next(self.events), depth + 1)
            if event.value == "<<" and not event.style:
                for source in [each for _, each in value.children.values()] if value.value == [] else [value]:
                    if source.value != {}:
                        raise Unreadable("`<<` merges mappings only", key.line)
                    merged = source.children | merged
            elif event.value in entries:
                raise Unreadable(f"{quoted(event.value)} is already set in row {entries[event.value][0]}", key.line)
            else:
                entries[event.value] = (key.line, value)
        return merged | entries

    def _admit(self, values: int, depth: int, line: int) -> None:
        self.count += values
        if depth > limits.YAML_DEPTH:
            raise Unreadable(_TOO_DEEP, line)
        if self.count > limits.YAML_VALUES:
            raise Unreadable(f"has more than the limit of {limits.YAML_VALUES:,} values, counting aliases", line)
