"""The sections of baselmap.toml, put together."""

from pydantic import Field

from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.ingest.reading.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.models.loans.settings import LoanPricingSettings
from baselmap.models.shortfall.settings import ShortfallSettings, ThresholdOverlay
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
    thresholds: dict[str, ThresholdOverlay] = Field(default_factory=dict)
    shortfall: ShortfallSettings = Field(default_factory=ShortfallSettings)
    loan_pricing: LoanPricingSettings = Field(default_factory=LoanPricingSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings)
