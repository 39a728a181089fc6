"""Settings that say when and where refreshes run. None of them changes a result."""

from typing import Literal
from zoneinfo import available_timezones

from pydantic import Field, field_validator

from baselmap.errors import unknown_name
from baselmap.schemas.section import Section


class ScheduleSettings(Section):
    """The [schedule] section. `baselmap ui` reads it when it starts."""

    watch_inbox: bool = True
    """Refresh when a file in the inbox or the settings are added, changed or removed."""

    settle_seconds: int = Field(default=15, ge=1, le=86_400)
    """Time between looks at the inbox. Files must stay the same for this long to be read."""

    cron: str = Field(default="0 6 * * *", pattern=r"^(|@\w+|\S+( +\S+){4})$")
    """When to refresh if the warehouse is out of date: minute, hour, day, month and weekday, as
    in cron. "" turns the schedule off."""

    timezone: str = "UTC"
    """Time zone of the schedule, such as "Europe/Zurich"."""

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name != "UTC" and name not in available_timezones():
            raise ValueError(unknown_name("time zone", name, available_timezones()))
        return name


class ExecutionSettings(Section):
    """The [execution] section."""

    executor: Literal["in_process", "celery"] = "in_process"
    """Where the steps run: "in_process", or "celery" for workers started by `baselmap worker`."""

    redis_url: str = Field(default="redis://127.0.0.1:6379/0", pattern=r"^rediss?://")
    """The Redis server through which the workers get their steps."""
