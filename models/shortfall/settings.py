"""Settings of the shortfall model."""

from baselmap.schemas.section import Section


class ThresholdOverlay(Section):
    """A [thresholds.NAME] section."""


class ShortfallSettings(Section):
    """The [shortfall] section."""
