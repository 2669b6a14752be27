"""dbt's documentation site, as one page."""

from collections.abc import Callable
from typing import Any

from dbt_project import runner


def static_page(read: Callable[[str], Any]) -> bytes:
    """Every model is built on the sources that `read` gives, so that the catalogue has each column's type."""
    nodes = runner.manifest()["nodes"].values()
    with runner.workspace() as workspace:
        workspace.fill([node["name"] for node in nodes if node["resource_type"] == "model"], read)
        workspace.invoke(["build", "--exclude-resource-type=unit_test", "--exclude-resource-type=test"])
        workspace.invoke(
            ["docs", "generate", "--static", "--select=resource_type:model resource_type:seed resource_type:source"],
            write_json=True,
        )
        return (workspace.folder / "target" / "static_index.html").read_bytes()
