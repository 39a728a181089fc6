"""Settings that say how banks are aggregated."""

from itertools import pairwise
from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from baselmap.schemas.section import Section


class AggregationSettings(Section):
    """The [aggregation] section."""

    tax_rate: float = Field(default=0.25, ge=0, lt=1)
    """Rate at which net income is grossed up where no bank reports taxes. Our assumption."""

    long_run_first_year: int | None = Field(default=None, ge=1900, le=2200)
    """First year of the long-run means. Leave it out to start with the data."""

    long_run_last_year: int | None = Field(default=None, ge=1900, le=2200)
    """Last year of the long-run means. Leave it out to end with the data."""

    size_class_limits_bn: tuple[PositiveFloat, ...] = Field(default=(1, 10, 100), min_length=1)
    """Limits between size classes, in billions of the reporting currency. Our assumption."""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        first, last = self.long_run_first_year, self.long_run_last_year
        if first is not None and last is not None and first > last:
            raise ValueError("long_run_first_year must not be after long_run_last_year")
        if any(lower >= upper for lower, upper in pairwise(self.size_class_limits_bn)):
            raise ValueError("size_class_limits_bn must rise")
        return self
