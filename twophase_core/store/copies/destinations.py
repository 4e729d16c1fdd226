"""Where `outputs.copy_to` leads: a folder, S3 or Google Cloud Storage. Keys in its address are never shown."""

import os
import re
import shutil
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from ...database.connection import Patience, expand_home
from ...errors import InputError

_OPTIONS = ("endpoint_override", "region", "scheme")
_CONNECT_SECONDS, _REQUEST_SECONDS = 30, 60
_HOW = (
    "Write s3://bucket/prefix, gs://bucket/prefix or a folder's path. After a ? it may have "
    f"{', '.join(_OPTIONS)}. In a key, write / as %2F."
)


def destination_at(address: str, home: Path, patience: Patience) -> "LocalFolder | Bucket":
    if re.match(r"(s3|gs|gcs)://", address):
        return Bucket(address, patience)
    if address.startswith("file://"):
        return LocalFolder(Path(re.sub(r"^/(?=[A-Za-z]:)", "", unquote(urlsplit(address).path))))
    if re.match(r"[\w+.-]{2,}:/", address) or not address.strip():
        raise InputError(f"outputs.copy_to is not an address that twophase can copy to. {_HOW}")
    return LocalFolder(home / expand_home(Path(address)))


class LocalFolder:
    def __init__(self, root: Path) -> None:
        self.root = root

    def __repr__(self) -> str:
        return str(self.root)

    def put(self, file: Path, name: str) -> None:
        target = self.root / name
        unfinished = target.with_name(f".{target.name}.part")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            shutil.copyfile(file, unfinished)
            with unfinished.open("r+b") as written:
                os.fsync(written.fileno())
            unfinished.replace(target)
        finally:
            unfinished.unlink(missing_ok=True)

    def holds(self, name: str) -> bool:
        return (self.root / name).is_file()

    def explain(self, error: Exception) -> str:
        return str(error)


class Bucket:
    """An object appears whole or not at all, so none needs renaming."""

    def __init__(self, address: str, patience: Patience) -> None:
        try:
            self._url, self._patience = urlsplit(address), patience
            self._options, bucket = dict(parse_qsl(self._url.query)), self._url.netloc.rpartition("@")[2]
        except ValueError:
            bucket = ""
        if not re.fullmatch(r"[\w.-]+", bucket) or "@" in self._url.path or set(self._options) - set(_OPTIONS):
            raise InputError(f"outputs.copy_to is not a bucket's address. {_HOW}")
        self._bucket, self._root = bucket, f"{bucket}{unquote(self._url.path)}".rstrip("/")
        self._keys = [unquote(key) for key in (self._url.username, self._url.password) if key]

    def __repr__(self) -> str:
        return f"{self._url.scheme}://{self._root}"

    def put(self, file: Path, name: str) -> None:
        from pyarrow import fs

        systems = {"source_filesystem": fs.LocalFileSystem(), "destination_filesystem": self._system}
        fs.copy_files(str(file), f"{self._root}/{name}", **systems)

    def holds(self, name: str) -> bool:
        return self._system.get_file_info(f"{self._root}/{name}").is_file

    def explain(self, error: Exception) -> str:
        message = " ".join(str(error).split())
        for key in self._keys:
            message = message.replace(key, "***")
        return message[:500]

    @cached_property
    def _system(self) -> Any:
        from pyarrow import fs

        seconds = min(_REQUEST_SECONDS, self._patience.answer_seconds)
        if self._url.scheme != "s3":
            options = {key: value for key, value in self._options.items() if key != "region"}
            query = urlencode(options | {"retry_limit_seconds": max(int(seconds), 1)})
            return fs.FileSystem.from_uri(f"gs://{self._url.netloc}?{query}")[0]
        # Arrow's own reading of an address asks Amazon for the region, even if the bucket is elsewhere.
        endpoint = self._option("endpoint_override", "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL")
        region = self._option("region", "AWS_REGION", "AWS_DEFAULT_REGION")
        return fs.S3FileSystem(
            **dict(zip(("access_key", "secret_key"), self._keys, strict=False)),
            endpoint_override=endpoint,
            region=region or ("us-east-1" if endpoint else fs.resolve_s3_region(self._bucket)),
            scheme=self._options.get("scheme"),
            connect_timeout=min(_CONNECT_SECONDS, seconds),
            request_timeout=seconds,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=self._patience.attempts),
        )

    def _option(self, name: str, *variables: str) -> str | None:
        return next(filter(None, (self._options.get(name), *map(os.environ.get, variables))), None)
