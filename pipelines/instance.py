"""The project's own Dagster instance, which keeps its run history."""

import json
import logging
import re
import shutil
import sqlite3
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path

import dagster as dg
from filelock import FileLock
from platformdirs import user_cache_path

from tenken.messages import tr
from tenken.resources.project import Project, digest, replace_durably

# Dagster's configuration can name these classes only by private paths. Each is merely quicker
# than the default, which is used when it has moved.
_ONE_FILE_LOG = "dagster._core.storage.event_log.ConsolidatedSqliteEventLogStorage"
_OPEN_LOG = "tenken.pipelines.event_log.OpenEventLog"
# Capturing the terminal's output would start four processes, and delay the progress lines.
_UNCAPTURED = "dagster._core.storage.noop_compute_log_manager.NoOpComputeLogManager"
_PRIVATE = {"telemetry": {"enabled": False}, "nux": {"enabled": False}}


def dagster_home(project: Project) -> Path:
    """Give the instance's folder: in the project, unless Dagster would misread that path."""
    home = project.work.resolve() / "dagster"
    # Dagster puts the path into a URL unescaped, where `%20` is a space and `?` ends it.
    if re.search(r"%[0-9A-Fa-f]{2}|\?", str(home)):
        return user_cache_path("tenken", appauthor=False).resolve() / f"dagster-{digest(home)[:16]}"
    return home


def _if_present(key: str, class_path: str, **config: str) -> dict[str, object]:
    """Give a section of dagster.yaml that names a class, or nothing if there is no such class."""
    module, _, name = class_path.rpartition(".")
    try:
        getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return {}
    return {key: {"module": module, "class": name, "config": config}}


def _write_config(path: Path, sections: dict[str, object]) -> None:
    # JSON is YAML. Dagster reads it in the system's encoding unless it is plain ASCII.
    text = json.dumps(_PRIVATE | sections, indent=2, ensure_ascii=False)
    data = re.sub(r"[^\x00-\x7f]", lambda letter: f"\\U{ord(letter[0]):08x}", text).encode()
    if not path.is_file() or path.read_bytes() != data:
        path.with_suffix(".tmp").write_bytes(data)
        replace_durably(path.with_suffix(".tmp"), path)


def _damaged(home: Path) -> bool:
    for path in home.glob("*/*.db"):
        try:
            with closing(sqlite3.connect(path)) as db:
                db.execute("SELECT count(*) FROM sqlite_master")
        except sqlite3.DatabaseError:
            return True
    return False


def open_instance(project: Project) -> dg.DagsterInstance:
    """Open the instance, under the project's lock. One that is damaged or half made starts anew."""
    # The Dagster process of a run that was killed may still be at this, without that lock.
    with FileLock(project.work / "dagster.lock"):
        return _whole_instance(dagster_home(project))


def _whole_instance(home: Path) -> dg.DagsterInstance:
    ready = home / "ready"
    if ready.exists() and _damaged(home):
        logging.getLogger("tenken").warning(
            tr("Dagster's run log was damaged, and starts anew. history.runs is not affected.")
        )
        ready.unlink()
    if not ready.exists():
        shutil.rmtree(home, ignore_errors=True)
        home.mkdir(parents=True, exist_ok=True)
    instance = _open(home)
    if not ready.exists():
        # Storage is made on first use; make it all now, so that `ready` means whole.
        instance.get_runs_count()
        instance.get_asset_keys()
        instance.all_instigator_state()
        ready.touch()
    return instance


def _open(home: Path) -> dg.DagsterInstance:
    """Write the configurations, which hold the folder's path, and open the command line's."""
    logs = str(home / "history")
    served = _if_present("event_log_storage", _ONE_FILE_LOG, base_dir=logs)
    _write_config(home / "dagster.yaml", served)
    quick = _if_present("event_log_storage", _OPEN_LOG, base_dir=logs)
    _write_config(home / "run.yaml", served | quick | _if_present("compute_logs", _UNCAPTURED))
    # These are the errors of a subclass whose parent has changed.
    with suppress(AttributeError, TypeError):
        instance = dg.DagsterInstance.from_config(str(home), "run.yaml")
        instance.get_records_for_run("none", limit=1)
        return instance
    return dg.DagsterInstance.from_config(str(home))
