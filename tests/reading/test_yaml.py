import pytest

from indexstore.errors import InputError
from indexstore.reading.yaml_file import parse_yaml, read_yaml


def test_only_true_false_and_null_are_not_text():
    text = "list: [NO, on, y, 00123, 123456E78, 1:30, 2024-01-02, 0.10, 'true', true, False, ~, null]\nempty:\n007: x\n"
    words = ["NO", "on", "y", "00123", "123456E78", "1:30", "2024-01-02", "0.10", "true"]
    assert parse_yaml(text, "a").data == {"list": [*words, True, False, None, None], "empty": None, "007": "x"}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_and_line_end(tmp_path, encoding):
    (tmp_path / "a.yaml").write_bytes("```yaml\r\nname:\xa0Société\r\nid: A\r\n```".encode(encoding))
    file = read_yaml(tmp_path / "a.yaml")
    assert (file.data, file.line(["id"])) == ({"name": "Société", "id": "A"}, 3)


def test_the_line_of_a_key_or_its_nearest_ancestor():
    file = parse_yaml("# note\nid: A\nchildren:\n  - by: sector\n  - by: term\n    buckets: [1]\n", "a")
    paths = [["id"], ["children", 1, "buckets"], ["children", 1, "absent"], ["children", "union", 0], ["absent"]]
    assert list(map(file.line, paths)) == [2, 6, 5, 4, None]


def test_anchors_and_merges_give_separate_copies():
    data = parse_yaml("a: &a {x: [1], y: 2}\nb: {<<: *a, y: 3}\n", "a").data
    assert data["b"] == {"x": ["1"], "y": "3"}
    assert data["a"]["x"] is not data["b"]["x"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id: A\nname: x\nid: B\n", "row 3: 'id' is already set in row 1"),
        ("a:\n\tb: 1\n", "row 2: 'b: 1' is not valid YAML: indent with spaces"),
        ("id: A\nname: Bonds: long\n", "row 2: 'name: Bonds: long' is not valid YAML"),
        ("id: A\nlist: [a, b\nname: x\n", "row 2: 'list: [a, b'"),
        ("name: {{ x }}\n", "row 1: has a key that is not text; put quotes"),
        ("a: !!python/name:os.getcwd\n", "row 1: has the tag"),
        ("a: &a [*a]\n", "row 1: *a refers to no earlier anchor"),
        ("id: A\n---\nid: B\n", "row 3: has a second document"),
        ("id: A\nname: \x07\n", "row 2: has a control character"),
    ],
)
def test_bad_yaml_is_refused_with_its_line(text, message):
    with pytest.raises(InputError) as caught:
        parse_yaml(text, "indices/a.yaml")
    assert f"indices/a.yaml, {message}" in str(caught.value)
