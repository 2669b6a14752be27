"""dbt's documentation site, as one page."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from dbt_project import runner

DOCUMENTED = "--select=resource_type:model resource_type:seed resource_type:source"


def static_page(read: Callable[[str], Any], columns: Mapping[str, Mapping[str, str]]) -> bytes:
    """Return dbt's documentation site as one page.

    Every model is built on the sources that `read` gives, so that the catalogue has each column's type.

    `columns` describes the columns of sources and stored models, which are declared outside dbt.
    """
    nodes = runner.manifest()["nodes"].values()
    with runner.workspace() as workspace:
        workspace.fill([node["name"] for node in nodes if node["resource_type"] == "model"], read)
        workspace.invoke(["build", "--exclude-resource-type=unit_test", "--exclude-resource-type=test"])
        workspace.invoke(["docs", "generate", DOCUMENTED], write_json=True)
        page, manifest, catalog = (
            (workspace.folder / "target" / name).read_text(encoding="utf-8")
            for name in ("index.html", "manifest.json", "catalog.json")
        )
    for name, content in (("MANIFEST", _described(manifest, columns)), ("CATALOG", catalog)):
        page = page.replace(f'"{name}.JSON INLINE DATA"', content.replace("</", "<\\/"))
    return page.encode()


def _described(text: str, columns: Mapping[str, Mapping[str, str]]) -> str:
    manifest = json.loads(text)
    for node in (*manifest["nodes"].values(), *manifest["sources"].values()):
        for name, description in columns.get(node["name"], {}).items():
            column = node["columns"].setdefault(name, {"name": name, "tags": [], "meta": {}})
            column["description"] = column.get("description") or description
    return json.dumps(manifest)
