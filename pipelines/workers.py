"""Running the steps on Celery workers that share the workspace. Needs the `celery` extra."""

import warnings
from importlib.util import find_spec
from typing import Any

import dagster as dg

from baselmap.errors import BaselmapError
from baselmap.workspace.settings import ExecutionSettings

_PING_SECONDS = 10


def celery_executor(settings: ExecutionSettings) -> tuple[dg.ExecutorDefinition, dict[str, Any]]:
    """The executor and its configuration. With no worker, a run would wait for ever."""
    with _connected_app(settings) as app:
        if not app.control.ping(timeout=_PING_SECONDS, limit=1):
            raise BaselmapError("no worker answers. Start one with `baselmap worker`.")
    import dagster_celery

    # dagster-celery registers its task anew for every step, to no ill effect.
    warnings.filterwarnings("ignore", "Task name 'execute_plan' is already registered")
    return dagster_celery.celery_executor, _connection(settings)


def serve(settings: ExecutionSettings, name: str) -> None:
    """Run steps, one at a time, until stopped."""
    app = _connected_app(settings)
    from dagster_celery.tasks import create_task

    # Acknowledged late, so that Redis hands on the step of a worker that dies.
    create_task(app, acks_late=True)  # type: ignore[no-untyped-call]
    # A thread, since Polars and DuckDB must not be forked, and Windows cannot fork.
    options = ["--pool=threads", "--concurrency=1", "--without-mingle", "--without-gossip"]
    app.worker_main(["--quiet", "worker", f"--hostname={name}@%h", *options])


def _connection(settings: ExecutionSettings) -> dict[str, Any]:
    return {"broker": settings.redis_url, "backend": settings.redis_url}


def _connected_app(settings: ExecutionSettings) -> Any:
    if not (find_spec("dagster_celery") and find_spec("redis")):
        raise BaselmapError('workers need the celery extra: pip install ".[celery]" in the source.')
    import redis
    from dagster_celery.executor import CeleryExecutor
    from dagster_celery.make_app import make_app

    try:
        with redis.Redis.from_url(settings.redis_url, socket_timeout=_PING_SECONDS) as client:
            client.ping()
    except (redis.RedisError, ValueError) as error:
        raise BaselmapError(
            f"Redis does not answer: {error} Start it, or correct execution.redis_url."
        ) from error
    executor = CeleryExecutor.for_cli(**_connection(settings))  # type: ignore[no-untyped-call]
    return make_app(executor.app_args())  # type: ignore[no-untyped-call]
