"""Finished fits under a hash of their inputs, so that no fit is made twice."""

import json
import uuid
from contextlib import suppress
from pathlib import Path

from crlasso._files.atomic import StrPath
from crlasso.studies.fits.code import code_of
from crlasso.studies.fits.methods import Method
from crlasso.studies.fits.problem import Posable, digest_of
from crlasso.studies.fits.records import FitRecord


class FitStore:
    """With a folder, each fit is written as it ends, so that a stopped job loses none."""

    def __init__(self, folder: StrPath | None = None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._own_file = f"{uuid.uuid4().hex}.jsonl"
        self._records: dict[str, FitRecord] = {}
        for file in self._folder.glob("*.jsonl") if self._folder else ():
            for line in file.read_bytes().splitlines():
                with suppress(ValueError):  # a kill or a full disk may have cut the last line
                    address, record = json.loads(line)
                    self._records[address] = FitRecord(**record)

    @staticmethod
    def addresses(problem: Posable, methods: dict[str, Method]) -> dict[str, str]:
        digest = problem.digest
        return {
            key: digest_of(digest, method.spec, method.selects, code_of(method.estimator))
            for key, method in methods.items()
        }

    def get(self, address: str) -> FitRecord | None:
        return self._records.get(address)

    def __getitem__(self, address: str) -> FitRecord:
        return self._records[address]

    def add(self, address: str, record: FitRecord) -> None:
        self._records[address] = record
        if self._folder:
            self._folder.mkdir(parents=True, exist_ok=True)
            with (self._folder / self._own_file).open("a", encoding="utf-8") as file:
                file.write(json.dumps([address, vars(record)]) + "\n")
