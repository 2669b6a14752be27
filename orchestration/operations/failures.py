"""The last run's failure. A failed run leaves nothing in the store, so this is kept beside it."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from indexstore.folder import Folder
from indexstore.store.storage import replacing


@dataclass(frozen=True)
class Failure:
    fingerprint: str  # of the inputs that the run saw
    message: str
    bad_input: bool  # if so, running again cannot help
    time: str


def current_failure(folder: Folder, fingerprint: str) -> Failure | None:
    """Return the last failure, if no input has changed since."""
    with suppress(OSError, ValueError, TypeError):
        failure = Failure(**json.loads(_path(folder).read_bytes()))
        return failure if failure.fingerprint == fingerprint else None
    return None


def record_failure(folder: Folder, failure: Failure | None) -> None:
    with suppress(OSError):  # a full disk must not hide the error itself
        if failure is None:
            _path(folder).unlink(missing_ok=True)
        else:
            with replacing(_path(folder)) as temporary:
                temporary.write_text(json.dumps(asdict(failure)))


def _path(folder: Folder) -> Path:
    return folder.work / "failure.json"
