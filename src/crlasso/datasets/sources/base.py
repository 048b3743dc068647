"""What every kind of source provides."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from crlasso.datasets.sources.network import DownloadError
from crlasso.datasets.sources.stored import locked, sha256_of
from crlasso.errors import InputError

if TYPE_CHECKING:
    from crlasso.datasets.sources.network.client import Client
    from crlasso.datasets.tables.frame import RawData

Source = Mapping[str, Any]


def local_files(source: Source) -> list[Path]:
    """The user's own files that the source names.

    Examples
    --------
    >>> [path.name for path in local_files({"kind": "matrix", "path": "x.csv", "samples": "y.csv"})]
    ['x.csv', 'y.csv']
    """
    paths = (Path(source[key]).expanduser() for key in ("path", "samples") if source.get(key))
    return list(dict.fromkeys(paths))


class Kind:
    """A source's settings, with the folder that downloads go under.

    Unless a kind says otherwise, it has the user's own file, and perhaps a sample sheet.
    """

    is_synthetic: ClassVar[bool] = False

    def __init__(self, source: Source, raw_root: Path) -> None:
        self.source, self.raw_root = source, Path(raw_root)

    def read(self, files: list[Path], variables: Sequence[str]) -> RawData:
        """Read what `fetch` listed. ``variables`` start with the response."""
        from crlasso.datasets.tables.reading import read_files

        samples = files[-1] if self.source.get("samples") else None
        return read_files(files[0], samples, self.source, variables)

    def folder(self) -> Path | None:
        """Where downloaded or generated files go. None if they are the user's own."""
        if not self.source.get("path"):
            raise InputError(f"A source of kind {self.source['kind']} needs a path.")
        return None

    def is_downloaded(self) -> bool:
        """Whether the source can be read without the network."""
        return True

    def fetch(self) -> list[Path]:
        """Make sure that the files are on disk, and list them."""
        files = self.own_files()
        self.check_sha256(files[0], "Correct the sha256 setting, or remove it.")
        return files

    def obstacle(self) -> DownloadError | None:
        """What would stop a download, if anything. Nothing is stored."""
        return None

    def advice(self) -> str:
        """Which files to fetch by hand, from where, and into which folder."""
        return "This source needs no download."

    def true_features(self) -> list[str]:
        """The predictors that a synthetic response was made from."""
        return []

    def own_files(self) -> list[Path]:
        from crlasso.datasets.formats.unpack import read_bytes

        files = local_files(self.source)
        for path in files:
            if not path.exists():
                read_bytes(path)  # raises the error that lists the nearest names
        return files

    def check_sha256(self, path: Path, mend: str) -> None:
        expected = self.source.get("sha256")
        if expected and (found := sha256_of(path)) != expected.lower():
            raise InputError(f"{path} has the sha256 checksum {found}, not {expected}.\n{mend}")


class Remote(Kind, ABC):
    """A kind whose files are on a server, unless the source gives a ``path`` to a copy."""

    @property
    @abstractmethod
    def store(self) -> Path:
        """The folder that the downloads are kept in."""

    @abstractmethod
    def is_stored(self) -> bool:
        """Whether `store` holds all that can be downloaded."""

    @abstractmethod
    def download(self, client: Client) -> list[Path]:
        """The files in `store`, downloaded unless they are there."""

    @abstractmethod
    def probe(self, client: Client) -> None:
        """Raise the `DownloadError` that `download` would meet at its start."""

    @abstractmethod
    def by_hand(self) -> str:
        """How to fill `store` without this program."""

    @property
    def is_local(self) -> bool:
        return bool(self.source.get("path"))

    def folder(self) -> Path | None:
        return None if self.is_local else self.store

    def is_downloaded(self) -> bool:
        return self.is_local or self.is_stored()

    def advice(self) -> str:
        return super().advice() if self.is_local else self.by_hand()

    def fetch(self) -> list[Path]:
        if self.is_local:
            return super().fetch()
        from crlasso.datasets.sources.network.client import Client

        try:
            with nullcontext() if self.is_stored() else locked(self.store):
                return self.download(Client())
        except DownloadError as error:
            raise InputError(f"{error}\n{self.by_hand()}") from None

    def obstacle(self) -> DownloadError | None:
        if self.is_local:
            return None
        from crlasso.datasets.sources.network.client import Client

        try:
            self.probe(Client(is_probing=True))
        except DownloadError as error:
            return error
        except InputError:
            pass  # the server works, and fetching will say what is wrong with the source
        return None


class Archive(Remote):
    """A public archive, which knows a study by its accession and may have a mirror."""

    accession_pattern: ClassVar[str]
    accession_example: ClassVar[str]

    @cached_property
    def accession(self) -> str:
        """The accession in capitals, checked, since it becomes part of paths and addresses."""
        accession = str(self.source.get("accession", "")).strip().upper()
        if not re.fullmatch(self.accession_pattern, accession):
            raise InputError(
                f"{self.source.get('accession')!r} is not an accession for a source of kind "
                f"{self.source['kind']}. Give one like {self.accession_example}."
            )
        return accession

    @property
    def store(self) -> Path:
        return self.raw_root / self.accession

    @property
    def mirror(self) -> str:
        """The address that replaces every host of the archive, if there is one."""
        return str(self.source.get("base_url") or "").rstrip("/")

    def download_these(self, files: Sequence[str]) -> str:
        listed = "".join(f"  {file}\n" for file in files)
        return f"To get the data by hand, download\n{listed}into the folder {self.store}"
