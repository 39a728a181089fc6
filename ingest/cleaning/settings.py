"""Settings that say which statements count."""

from baselmap.schemas.section import Section


class SampleSettings(Section):
    """The [sample] section."""


class QualitySettings(Section):
    """The [quality] section."""
