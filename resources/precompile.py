"""Compiles the common kernels on spare cores, in the first run after tenken is installed.

numba compiles one kernel at a time in a process, but keeps each on disk for all. So while the run
compiles each kernel as it needs it, helpers work through `kernels.json` from the other end. That
list only saves time, and the run never waits for them.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from filelock import FileLock
from platformdirs import user_cache_path

import tenken
from tenken.resources.project import code_version

KERNELS = Path(__file__).with_name("kernels.json")
"""The module, name and argument types of each kernel that the demo calls, the last first."""
_MOST_HELPERS = 3


def _marker() -> Path:
    """Give the file that names the code compiled last. It lies where numba keeps the kernels."""
    package = Path(tenken.__file__).parent
    own = package / "numerics/__pycache__" if os.access(package, os.W_OK) else None
    folder = os.environ.get("NUMBA_CACHE_DIR") or own or user_cache_path("tenken", appauthor=False)
    return Path(folder, "tenken-kernels")


def core_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def kernels_ready() -> bool:
    """Whether the common kernels of this very code are all on disk."""
    try:
        return _marker().read_text("utf-8") == code_version()
    except OSError:
        return False


def _helpers_wanted() -> int:
    if kernels_ready() or "NUMBA_CACHE_LOCATOR_CLASSES" in os.environ:
        return 0
    return min(core_count() - 1, _MOST_HELPERS)


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """If the code is new, have helpers at work until the block ends."""
    if not (count := _helpers_wanted()):
        yield
        return
    with ExitStack() as stack:
        claims = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        line, quiet = [sys.executable, "-P", "-m", __name__, claims], subprocess.DEVNULL
        for _ in range(count):
            helper = subprocess.Popen(line, stdin=quiet, stdout=quiet, stderr=quiet)
            stack.callback(stack.enter_context(helper).terminate)
        with _saving_in_turn(Path(claims)):
            yield


@contextmanager
def _saving_in_turn(claims: Path) -> Iterator[None]:
    """Two processes that saved variants of one kernel at once could mix their files up."""
    from numba.core import caching

    def save_in_turn(*arguments: Any) -> None:
        with FileLock(claims / "saving"):
            save(*arguments)

    files: Any = caching.IndexDataCacheFile
    save, files.save = files.save, save_in_turn
    try:
        yield
    finally:
        files.save = save


def described(kind: Any) -> Any:
    """Give a numba type as JSON values: a name, [dtype, dimensions, layout], or a tuple's parts."""
    from numba import types

    if isinstance(kind, types.Array):
        return [str(kind.dtype), kind.ndim, kind.layout]
    if isinstance(kind, types.BaseTuple):
        named = getattr(kind, "instance_class", tuple)
        return {f"{named.__module__}:{named.__name__}": list(map(described, cast(Any, kind).types))}
    return str(kind)


def _numba_type(description: Any) -> Any:
    from numba import types

    if isinstance(description, str):
        return types.boolean if description == "bool" else getattr(types, description)
    if isinstance(description, list):
        return types.Array(_numba_type(description[0]), *description[1:])
    ((path, parts),) = description.items()
    module, name = path.split(":")
    named = getattr(import_module(module), name)
    return types.BaseTuple.from_types(list(map(_numba_type, parts)), named)


def _compile_unclaimed(claims: Path) -> None:
    for number, (module, name, types) in enumerate(json.loads(KERNELS.read_text("utf-8"))):
        # The entry may be claimed by another helper, or be out of date.
        with suppress(Exception):
            (claims / str(number)).mkdir()
            getattr(import_module(module), name).compile(tuple(map(_numba_type, types)))
    with suppress(OSError):
        _marker().parent.mkdir(parents=True, exist_ok=True)
        _marker().write_text(code_version(), "utf-8")


if __name__ == "__main__":
    import gc

    gc.set_threshold(100_000)
    with _saving_in_turn(Path(sys.argv[1])):
        _compile_unclaimed(Path(sys.argv[1]))
    gc.freeze()
