"""A scratch store: a view of a store that can be written to without changing it."""

from pathlib import Path
from typing import Any

from indexstore.store.storage import Storage


class ScratchStorage(Storage):
    """Writes go to a scratch folder. Reads look there first, and then in the store beneath."""

    def __init__(self, beneath: Storage, scratch: Path) -> None:
        super().__init__(scratch)
        self.beneath = beneath

    def __str__(self) -> str:
        return str(self.beneath)

    def names(self, folder: str) -> list[str]:
        return sorted({*super().names(folder), *self.beneath.names(folder)})

    def exists(self, name: str) -> bool:
        return super().exists(name) or self.beneath.exists(name)

    def open(self, name: str) -> Any:
        return super().open(name) if super().exists(name) else self.beneath.open(name)

    def read(self, name: str) -> bytes:
        return super().read(name) if super().exists(name) else self.beneath.read(name)
