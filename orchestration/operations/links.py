"""Where dbt's docs and Great Expectations' data docs are, for assets to link to."""

import os
from pathlib import Path

from indexstore.folder import Folder

DOCS_URL = "INDEXLOOM_DOCS_URL"  # set by `indexloom ui`, which serves them
MODELS, CHECKS = "models", "checks"


def site_folder(folder: Folder) -> Path:
    return folder.work / "docs"


def validations_folder(folder: Folder) -> Path:
    return folder.work / "validations"


def docs_url(folder: Folder) -> str:
    """Return the address of the docs. Without `indexloom ui`, the files that `indexloom docs` writes."""
    return os.environ.get(DOCS_URL) or site_folder(folder).as_uri()


def model_url(docs: str, unique_id: str) -> str:
    return f"{docs}/{MODELS}/index.html#!/{unique_id.partition('.')[0]}/{unique_id}"


def suite_url(docs: str, table: str) -> str:
    return f"{docs}/{CHECKS}/{table}.html"
