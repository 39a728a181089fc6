"""The sections of baselmap.toml, put together."""

from functools import cached_property
from typing import Self

from pydantic import Field, model_validator

from baselmap.errors import unknown_name
from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.ingest.reading.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.models.loans.settings import LoanPricingSettings
from baselmap.models.overlays import NamedScenario, Overlay, resolve_scenarios
from baselmap.models.shortfall.settings import ShortfallSettings, ThresholdOverlay
from baselmap.models.uncertainty import UncertaintySettings
from baselmap.schemas.section import Section
from baselmap.sql.settings import AggregationSettings
from baselmap.workspace.run_settings import ExecutionSettings, ScheduleSettings


class Settings(Section):
    """A workspace's settings. Every key has a default."""

    input: InputSettings = Field(default_factory=InputSettings)
    columns: ColumnMap = Field(default_factory=dict)
    exchange_rates: ExchangeRates = Field(default_factory=dict)
    sample: SampleSettings = Field(default_factory=SampleSettings)
    quality: QualitySettings = Field(default_factory=QualitySettings)
    aggregation: AggregationSettings = Field(default_factory=AggregationSettings)
    scenarios: dict[str, Overlay] = Field(default_factory=dict)
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    thresholds: dict[str, ThresholdOverlay] = Field(default_factory=dict)
    shortfall: ShortfallSettings = Field(default_factory=ShortfallSettings)
    loan_pricing: LoanPricingSettings = Field(default_factory=LoanPricingSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings)

    @cached_property
    def resolved_scenarios(self) -> dict[str, NamedScenario]:
        """The built-in scenarios and the user's, by name."""
        return resolve_scenarios(self.scenarios)

    @model_validator(mode="after")
    def _scenarios_resolve(self) -> Self:
        known = self.resolved_scenarios
        chosen = {"shortfall": self.shortfall.scenario, "loan_pricing": self.loan_pricing.scenario}
        for section, name in chosen.items():
            if name not in known:
                raise ValueError(f"{section}.scenario: {unknown_name('scenario', name, known)}")
        return self
