"""Running the steps on Celery workers that share the workspace. Needs the `celery` extra."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.pipelines.instance import connections_reused
from baselmap.workspace.code_version import code_version
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import ExecutionSettings
from baselmap.workspace.settings_file import load_settings

_ANSWER_SECONDS = 10
_LOOK_SECONDS = 2
_SILENCE_SECONDS = 45  # after which a worker counts as dead
_log = logging.getLogger(__name__)


def release() -> str:
    """Return the name of this code's workers and their queue, so that no others get its steps."""
    return f"baselmap-{version('baselmap')}-{code_version()[:8]}"


def serve(workspace: Workspace) -> None:
    """Run steps, one at a time, until stopped."""
    app = _connected_app(load_settings(workspace.settings_file).execution)
    from dagster_celery.tasks import create_task

    class Step(app.Task):  # type: ignore[misc, name-defined]
        def __call__(self, *arguments: Any, **options: Any) -> Any:
            try:
                with connections_reused(workspace.dagster_home):
                    return self.run(*arguments, **options)
            except Exception as error:  # dagster-celery can spin for ever on a task that raises
                _log.warning("Could not run a step: %s", error)
                return []

    create_task(app, base=Step, track_started=True)  # type: ignore[no-untyped-call]
    os.environ["BASELMAP_WORKSPACE"] = str(workspace.root)  # for runs that load the definitions
    name = f"{release()}-{os.getpid()}"
    _log.info("Starting worker %s. Ctrl-C stops it.", name)
    # A thread, since Polars and DuckDB must not be forked, and Windows cannot fork.
    options = ["--pool=threads", "--concurrency=1", "--without-mingle", "--without-gossip"]
    app.worker_main(
        ["--quiet", "worker", f"--hostname={name}@%h", f"--queues={release()}", *options]
    )


class Workers:
    """The workers of one run. By itself, Celery would wait for ever for one that is not there."""

    def __init__(self, settings: ExecutionSettings) -> None:
        self._settings = settings
        self._app = _connected_app(settings)
        self._heard_at: dict[str, float] = {}
        self._task_ids: list[str] = []
        self._lost: list[str] = []
        deadline, others = time.monotonic() + _ANSWER_SECONDS, set[str]()
        while not self._heard_at and time.monotonic() < deadline:
            others |= self._ping()
        refusal = f"{', '.join(sorted(others))}: not this version, {release()}, and so refused."
        if not self._heard_at:
            raise BaselmapError(
                f"worker {refusal} Install the same version everywhere, and restart the workers."
                if others
                else "no worker answers. Start one with `baselmap worker`."
            )
        if others:
            _log.warning("Worker %s", refusal)

    def executor(self) -> tuple[dg.ExecutorDefinition, dict[str, Any]]:
        """Return Dagster's executor, and its configuration."""
        import dagster_celery

        # dagster-celery registers its task anew for every step, to no ill effect.
        warnings.filterwarnings("ignore", "Task name 'execute_plan' is already registered")
        return dagster_celery.celery_executor, _configuration(self._settings)

    def watched(self, events: Iterator[dg.DagsterEvent]) -> Iterator[dg.DagsterEvent]:
        """Yield the executor's events, until a worker dies with a step."""
        import redis
        from celery.signals import before_task_publish
        from kombu.exceptions import OperationalError

        thread, done = threading.current_thread(), threading.Event()

        def note_task(headers: dict[str, Any], **_: object) -> None:
            if threading.current_thread() is thread:
                self._task_ids.append(headers["id"])

        watch = threading.Thread(target=self._watch, args=[done], daemon=True)
        before_task_publish.connect(note_task)
        watch.start()
        try:
            for event in events:
                if self._lost:
                    raise BaselmapError(
                        f"worker {', '.join(self._lost)} stopped answering during the refresh. "
                        "It may have run out of memory. Start it again, and refresh."
                    )
                yield event
        except (redis.RedisError, OperationalError) as error:
            raise BaselmapError(f"Redis stopped answering during the refresh: {error}") from error
        except dg.DagsterError as error:
            if "UnknownStepState" not in type(error).__name__:
                raise
            raise BaselmapError(
                "a worker could not run its step, and has printed why. "
                "Every worker must see the workspace at the same path."
            ) from error
        finally:
            done.set()
            before_task_publish.disconnect(note_task)
            watch.join(_ANSWER_SECONDS)
            with suppress(redis.RedisError, OperationalError):
                self._revoke_and_wait()

    def _ping(self) -> set[str]:
        """Note which of our workers answer, and return the others."""
        names = {name for answer in self._app.control.ping(timeout=1) for name in answer}
        ours = {name for name in names if name.startswith(f"{release()}-")}
        self._heard_at.update(dict.fromkeys(ours, time.monotonic()))
        return names - ours

    def _silent(self) -> set[str]:
        self._ping()
        limit = time.monotonic() - _SILENCE_SECONDS
        return {name for name, heard_at in self._heard_at.items() if heard_at < limit}

    def _unfinished(self) -> dict[str, str | None]:
        """Return the worker that runs each unfinished task; None while the task waits."""
        found: dict[str, str | None] = {}
        for task_id in list(self._task_ids):
            task = self._app.backend.get_task_meta(task_id)
            if task["status"] == "STARTED":
                found[task_id] = task["result"]["hostname"]
                self._heard_at.setdefault(task["result"]["hostname"], time.monotonic())
            elif task["status"] == "PENDING":
                found[task_id] = None
        return found

    def _watch(self, done: threading.Event) -> None:
        before = None
        while not done.wait(_LOOK_SECONDS):
            with suppress(Exception):  # the executor meets Redis's errors too, and raises them
                silent, tasks = self._silent(), self._unfinished()
                # The tasks that a worker had fetched and not begun are lost with it too.
                stalled = tasks == before and set(tasks.values()) == {None}
                if silent & set(tasks.values()) or (silent and stalled):
                    self._lost = sorted(silent)
                    for task_id in tasks:
                        if tasks[task_id] in (None, *silent):  # this wakes the executor
                            self._app.backend.mark_as_revoked(task_id)
                before = tasks

    def _revoke_and_wait(self) -> None:
        """Cancel the waiting steps, and hold the workspace until no worker writes to it."""
        if self._lost or self._unfinished():
            self._app.control.revoke(self._task_ids)
        while (busy := set(self._unfinished().values()) - {None}) and busy - self._silent():
            time.sleep(_LOOK_SECONDS)
        self._app.close()


def _configuration(settings: ExecutionSettings) -> dict[str, Any]:
    return {
        "broker": settings.redis_url,
        "backend": settings.redis_url,
        "config_source": {"task_default_queue": release()},
    }


def _connected_app(settings: ExecutionSettings) -> Any:
    if not (find_spec("dagster_celery") and find_spec("redis")):
        raise BaselmapError('workers need the celery extra: pip install ".[celery]" in the source.')
    import redis
    from dagster_celery.executor import CeleryExecutor
    from dagster_celery.make_app import make_app

    try:
        with redis.Redis.from_url(settings.redis_url, socket_timeout=_ANSWER_SECONDS) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        raise BaselmapError(
            f"Redis does not answer: {error} Start it, or correct execution.redis_url."
        ) from error
    executor = CeleryExecutor.for_cli(**_configuration(settings))  # type: ignore[no-untyped-call]
    return make_app(executor.app_args())  # type: ignore[no-untyped-call]
