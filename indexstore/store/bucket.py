"""Requests to S3-compatible storage. Its keys come from the environment, and no error repeats them."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from functools import lru_cache
from typing import Any

from indexstore.errors import StoreError, from_extra
from indexstore.store.storage import S3

KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
CONNECTIONS = 16
ABSENT = ("NoSuchKey", "404")
OUTRUN = ("PreconditionFailed", "ConditionalRequestConflict")


@dataclass(frozen=True)
class Object:
    content: bytes
    etag: str
    age: float  # seconds since it was written, by the server's clock alone


@dataclass(frozen=True)
class Bucket:
    """The objects under one prefix. It holds only their address, so it can be sent to a worker."""

    url: str

    def listing(self, folder: str) -> dict[str, str]:
        """Return the ETag of each object in a folder. A console's empty stand-ins for folders are left out."""
        bucket, prefix = self._place(f"{folder}/").values()
        with self._request() as client:
            pages = client.get_paginator("list_objects_v2").paginate(Bucket=bucket, Prefix=prefix)
            found = {each["Key"]: each["ETag"] for page in pages for each in page.get("Contents", ())}
        return {f"{folder}/{key.removeprefix(prefix)}": etag for key, etag in found.items() if not key.endswith("/")}

    def has(self, name: str) -> bool:
        try:
            with self._request(name) as client:
                client.head_object(**self._place(name))
        except FileNotFoundError:
            return False
        return True

    def get(self, name: str) -> Object:
        with self._request(name) as client:
            answer = client.get_object(**self._place(name))
            now = parsedate_to_datetime(answer["ResponseMetadata"]["HTTPHeaders"]["date"].split("GMT")[0] + "GMT")
            return Object(answer["Body"].read(), answer["ETag"], (now - answer["LastModified"]).total_seconds())

    def put(self, name: str, file: Any) -> None:
        """Upload an open file, in pieces if it is large. Nobody sees it until it is whole."""
        with self._request() as client:
            client.upload_fileobj(file, **self._place(name))

    def swap(self, name: str, content: bytes, etag: str | None) -> bool:
        """Write an object only if it still has an ETag, or with None, only if there is none. Says whether it did."""
        condition = {"IfMatch": etag} if etag else {"IfNoneMatch": "*"}
        try:
            with self._request(name) as client:
                client.put_object(**self._place(name), Body=content, **condition)
        except (FileExistsError, FileNotFoundError):
            return False
        return True

    def holds(self, name: str, content: bytes) -> bool:
        """Return whether an object has some content.

        For after a refused `swap`: a request whose answer is lost is sent again, and then runs into itself.
        """
        try:
            return self.get(name).content == content
        except FileNotFoundError:
            return False

    def delete(self, name: str) -> None:
        with self._request() as client:
            client.delete_object(**self._place(name))

    def _place(self, name: str) -> dict[str, str]:
        bucket, _, key = f"{self.url}/{name}".removeprefix(S3).partition("/")
        return {"Bucket": bucket, "Key": key}

    @contextmanager
    def _request(self, name: str | None = None) -> Iterator[Any]:
        """Only an error's code or kind is passed on, since its text may quote a key or a signed header."""
        errors = from_extra("botocore.exceptions", f"the store {self.url}")
        if missing := [key for key in KEYS if not os.environ.get(key, "").strip()]:
            raise StoreError(f"the store {self.url} needs {' and '.join(missing)} in the environment")
        try:
            yield _client(os.getpid(), frozenset(item for item in os.environ.items() if item[0].startswith("AWS_")))
        except errors.ClientError as error:
            code = error.response.get("Error", {}).get("Code")
            if name and code in ABSENT + OUTRUN:
                raise (FileNotFoundError if code in ABSENT else FileExistsError)(f"{self.url}/{name}: {code}") from None
            hint = "make the bucket first" if code == "NoSuchBucket" else "check the keys and what they may do"
            raise StoreError(f"the server of {self.url} refused a request ({code}); {hint}") from None
        except (errors.BotoCoreError, ValueError) as error:
            cause = type(error).__name__
            raise StoreError(f"{self.url} cannot be reached ({cause}); check AWS_ENDPOINT_URL and the keys") from None


@lru_cache(maxsize=1)
def _client(process: int, variables: frozenset[tuple[str, str]]) -> Any:
    """Keys are handed over, so that boto3 looks for none in files or at an instance's metadata address."""
    boto3, given = from_extra("boto3", "a store in a bucket"), {name: value.strip() for name, value in variables}
    from botocore.config import Config

    logging.getLogger("botocore").setLevel(logging.INFO)  # below this it logs signed headers
    return boto3.Session().client(
        "s3",
        aws_access_key_id=given[KEYS[0]],
        aws_secret_access_key=given[KEYS[1]],
        aws_session_token=given.get("AWS_SESSION_TOKEN") or None,
        region_name=given.get("AWS_REGION") or None,
        config=Config(retries={"mode": "standard"}, connect_timeout=10, max_pool_connections=CONNECTIONS),
    )
