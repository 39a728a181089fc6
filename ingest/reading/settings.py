"""Settings that say how files are read."""

from baselmap.schemas.section import Section


class InputSettings(Section):
    """The [input] section."""


ColumnMap = dict[str, str]
ExchangeRates = dict[str, float]
