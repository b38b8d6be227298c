"""Python objects kept between runs, such as the fitted model and each solved scenario."""

import hashlib
import pickle
from collections.abc import Collection
from dataclasses import is_dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

_CHECKSUM_BYTES = 32


class Store:
    """A folder with one pickle for each key. A damaged file counts as a missing one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        folder.mkdir(exist_ok=True)

    def put(self, key: str, value: object) -> None:
        data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        with (self._folder / key).open("wb") as file:
            file.writelines([hashlib.sha256(data).digest(), data])

    def get(self, key: str) -> Any:
        """Load a new copy of the object."""
        data = self._read(key)
        if data is None:
            raise OSError(f"{self._folder / key} did not keep what was written to it")
        return pickle.loads(data)

    def __contains__(self, key: str) -> bool:
        return self._read(key) is not None

    def _read(self, key: str) -> memoryview | None:
        try:
            whole = memoryview((self._folder / key).read_bytes())
        except FileNotFoundError:
            return None
        checksum, data = whole[:_CHECKSUM_BYTES], whole[_CHECKSUM_BYTES:]
        return data if hashlib.sha256(data).digest() == checksum else None

    def forget(self, key: str) -> None:
        (self._folder / key).unlink(missing_ok=True)

    def keep_only(self, keys: Collection[str]) -> None:
        for path in self._folder.iterdir():
            if path.name not in keys:
                path.unlink()


class _ContentPickler(pickle.Pickler):
    """Writes equal bytes for equal contents. They are for hashing, and cannot be loaded."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and not value.dtype.hasobject:
            data = hashlib.sha256(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
            return tuple, (("array", str(value.dtype), value.shape, data.digest()),)
        kind = type(value)
        if any(
            isinstance(getattr(kind, name, None), cached_property)
            for name in (vars(value) if is_dataclass(kind) and hasattr(value, "__dict__") else ())
        ):
            # What an object has worked out from its own fields adds nothing to them.
            bare = object.__new__(kind)
            vars(bare).update(
                (name, field)
                for name, field in vars(value).items()
                if not isinstance(getattr(kind, name, None), cached_property)
            )
            return bare.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return NotImplemented


def content_key(*values: object) -> str:
    """Hash the contents of objects that pickle. A function counts by its name."""
    hashed = hashlib.sha256()
    pickler = _ContentPickler(SimpleNamespace(write=hashed.update), pickle.HIGHEST_PROTOCOL)
    # Otherwise one object met twice would differ from two equal objects.
    pickler.fast = True
    pickler.dump(values)
    return hashed.hexdigest()[:32]
