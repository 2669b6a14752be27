"""Checking the store's bytes against its manifests, going on past every fault."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from indexstore.errors import StoreError
from indexstore.store.draft import unlisted_files
from indexstore.store.manifest import Manifest
from indexstore.store.snapshot import Snapshot
from indexstore.store.storage import WRITING, Storage

CHUNK = 2**22


@dataclass(frozen=True)
class Fault:
    place: str
    cause: str


def read_manifests(storage: Storage) -> tuple[list[Manifest], list[Fault]]:
    """Return the manifests that are sound in themselves, and each break in the chain."""
    manifests: list[Manifest] = []
    faults, expected = [], 1
    for name in (name for name in storage.names("manifests") if name.endswith(".json")):
        try:
            manifest = Manifest.parse(storage.read(name), name)
        except StoreError as error:
            if "upgrade" in str(error):
                raise
            faults.append(Fault(name, "it does not match its own hash"))
            expected += 1
            continue
        before = manifests[-1] if manifests and manifests[-1].sequence == manifest.sequence - 1 else None
        if manifest.path != name:
            faults.append(Fault(name, f"the chain is broken: it holds manifest {manifest.sequence}"))
            expected += 1
            continue
        if manifest.sequence > expected:
            faults.append(Fault(Manifest(expected, None).path, "the chain is broken: it is missing"))
        elif before and manifest.previous != before.sha256:
            faults.append(Fault(before.path, f"the chain is broken: it is not the manifest that {name} follows"))
        manifests.append(manifest)
        expected = manifest.sequence + 1
    return manifests, faults


def listed_files(manifests: Iterable[Manifest]) -> dict[str, tuple[str, str]]:
    """Return each file's hash, and what the file is."""
    files: dict[str, tuple[str, str]] = {}
    for manifest in manifests:
        listed = f"listed in {manifest.path}"
        files |= {part.path: (part.sha256, f"rows of {part.table}, {listed}") for part in manifest.parts}
        files |= {source.path: (source.sha256, f"the copy of {source.name}, {listed}") for source in manifest.sources}
    return files


def file_faults(storage: Storage, files: dict[str, tuple[str, str]]) -> Iterator[Fault]:
    for name, (sha256, what) in files.items():
        try:
            if stored_hash(storage, name) != sha256:
                yield Fault(name, f"it does not match its hash ({what})")
        except FileNotFoundError:
            yield Fault(name, f"it is missing ({what})")
        except OSError as error:
            yield Fault(name, f"it cannot be read: {error} ({what})")


def stored_hash(storage: Storage, name: str) -> str:
    digest = hashlib.sha256()
    with storage.open(name) as file:
        while chunk := file.read(CHUNK):
            digest.update(chunk)
    return digest.hexdigest()


def stray_faults(snapshot: Snapshot) -> list[Fault]:
    """Return files that no manifest names, unless a run is writing them or was killed while it did."""
    storage = snapshot.storage
    strays = [name for name in unlisted_files(snapshot) if name.endswith(".parquet") or name.startswith("sources/")]
    strays = [name for name in strays if not name.rpartition("/")[2].startswith(".")]
    following = Manifest(len(snapshot.manifests) + 1, None).path
    if not strays or storage.exists(WRITING) or storage.exists(following) or not storage.exists(strays[0]):
        return []
    more = f" and {len(strays) - 1:,} more files" if len(strays) > 1 else ""
    return [Fault(strays[0], f"no manifest lists it{more}: it was added by hand, or {following} is missing")]
