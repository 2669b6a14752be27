"""The settings for going beyond one machine. None holds a credential: those come from the environment."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from indexstore.definitions.common import Model, Text


def _store(place: str) -> str:
    if "://" in place and not re.fullmatch(r"s3://[\w.-]{3,255}(/(?!\.\.?(/|$))[^/@?#]+)*/?", place):
        raise ValueError("write a folder, or s3://BUCKET/PREFIX; a bucket's keys and endpoint go in the environment")
    return place


def _scheduler(address: str) -> str:
    found = re.fullmatch(r"(?:tcp|tls)://(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d+)", address)
    if not found or not 0 < int(found[1]) < 2**16:
        raise ValueError("write a scheduler's address as tcp://HOST:8786 or tls://HOST:8786")
    return address


StorePlace = Annotated[Text, AfterValidator(_store)]


class Cluster(Model):
    scheduler: Annotated[Text, AfterValidator(_scheduler)]
    """The address of a Dask scheduler, such as tcp://dask.example.com:8786."""
    wait_seconds: float = Field(default=60, gt=0)
    """How long a run waits for the scheduler to answer, or for a worker while there is none, before it fails."""
