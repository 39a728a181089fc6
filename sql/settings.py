"""Settings that say how banks are aggregated."""

from baselmap.schemas.section import Section


class AggregationSettings(Section):
    """The [aggregation] section."""
