"""Settings that say when and where refreshes run."""

from baselmap.schemas.section import Section


class ScheduleSettings(Section):
    """The [schedule] section."""


class ExecutionSettings(Section):
    """The [execution] section."""
