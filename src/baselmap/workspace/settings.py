"""The sections of baselmap.toml, put together."""

from functools import cached_property
from pathlib import PurePath
from typing import Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from baselmap.errors import unknown_name
from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.ingest.file_settings import FileSections
from baselmap.ingest.settings import ColumnMap, ExchangeRates, InputSettings
from baselmap.models.loans.settings import LoanPricingSettings
from baselmap.models.overlays import (
    NamedAssumptions,
    NamedScenario,
    Overlay,
    resolve_scenarios,
    without_costs,
)
from baselmap.models.policy.economy import Assumptions, EconomyLinks, PolicyRange
from baselmap.models.policy.regions import BUILT_IN_REGIONS, Regions
from baselmap.models.policy.settings import Policies, Rules, with_built_in
from baselmap.models.representative import AggregationSettings
from baselmap.models.shortfall.settings import ShortfallSettings, ThresholdOverlay
from baselmap.models.shortfall.thresholds import (
    DEFAULT_THRESHOLDS,
    ThresholdSet,
    resolve_thresholds,
)
from baselmap.models.uncertainty.draws import UncertaintySettings
from baselmap.schemas.section import Section


class ReportSettings(Section):
    """The [report] section."""

    bank_names: bool | None = None
    """Whether the report names banks. Unset, it lists by name only banks from public sources,
    since vendors' data is licensed."""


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


class Settings(Section):
    """A workspace's settings. Every key has a default."""

    input: InputSettings = Field(default_factory=InputSettings)
    columns: ColumnMap = Field(default_factory=dict)
    files: FileSections = Field(default_factory=dict)
    exchange_rates: ExchangeRates = Field(default_factory=dict)
    sample: SampleSettings = Field(default_factory=SampleSettings)
    quality: QualitySettings = Field(default_factory=QualitySettings)
    aggregation: AggregationSettings = Field(default_factory=AggregationSettings)
    scenarios: dict[str, Overlay] = Field(default_factory=dict)
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    thresholds: dict[str, ThresholdOverlay] = Field(default_factory=dict)
    shortfall: ShortfallSettings = Field(default_factory=ShortfallSettings)
    loan_pricing: LoanPricingSettings = Field(default_factory=LoanPricingSettings)
    policies: Policies = Field(default_factory=dict)
    regions: Regions = Field(default_factory=dict)
    policy_range: PolicyRange = Field(default_factory=PolicyRange)
    economy: EconomyLinks = Field(default_factory=EconomyLinks)
    report: ReportSettings = Field(default_factory=ReportSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    execution: ExecutionSettings = Field(default_factory=ExecutionSettings)

    @cached_property
    def resolved_scenarios(self) -> dict[str, NamedScenario]:
        """The built-in scenarios and the user's, by name."""
        return resolve_scenarios(self.scenarios)

    @cached_property
    def ratio_assumptions(self) -> dict[str, NamedAssumptions]:
        """The same scenarios without their costs."""
        return {name: without_costs(each) for name, each in self.resolved_scenarios.items()}

    @property
    def shortfall_estimation(self) -> ShortfallSettings:
        """The [shortfall] section without its positions, whose prices move no bank's figures."""
        return self.shortfall.model_copy(update={"positions": {}})

    @property
    def honours_nsfr_scope(self) -> bool:
        """Whether `bank_nsfr` spares the banks that the NSFR does not apply to, as basel3 does."""
        return resolve_thresholds(self.thresholds)[DEFAULT_THRESHOLDS].use_reported_requirements

    @property
    def min_bank_count(self) -> int:
        """The fewest banks that are no thin sample."""
        return self.quality.min_bank_count

    @cached_property
    def policy_rules(self) -> Rules:
        """The built-in policy and the user's, with all that they can name."""
        thresholds = resolve_thresholds(self.thresholds)
        regions = BUILT_IN_REGIONS | self.regions
        return Rules(with_built_in(self.policies), self.resolved_scenarios, thresholds, regions)

    @property
    def policy_thresholds(self) -> dict[str, ThresholdSet]:
        """The threshold sets that the policies start from."""
        return self.policy_rules.thresholds_in_use

    @property
    def policy_assumptions(self) -> Assumptions:
        """What turns any policy's sums into its results."""
        limits = self.aggregation.min_coverage_pct, self.quality.min_bank_count
        return Assumptions(self.economy, self.policy_range, *limits)

    @property
    def named_files(self) -> tuple[str, ...]:
        """The files that the settings name, which are inputs as the inbox's are."""
        return tuple(
            sorted({each.bank_changes for each in self.policies.values() if each.bank_changes})
        )

    @model_validator(mode="after")
    def _names_resolve(self) -> Self:
        known = self.resolved_scenarios
        chosen = {"shortfall": self.shortfall.scenario, "loan_pricing": self.loan_pricing.scenario}
        for section, name in chosen.items():
            if name not in known:
                raise ValueError(f"{section}.scenario: {unknown_name('scenario', name, known)}")
        for name, policy in self.policies.items():
            if problem := self.policy_rules.unknown_name_in(policy):
                raise ValueError(f"policies.{name}.{problem}")
            if PurePath(policy.bank_changes or "").parts[:1] == ("inbox",):
                raise ValueError(
                    f"policies.{name}.bank_changes: every file in the inbox is read as filings. "
                    "Move the table beside baselmap.toml, and give its new path."
                )
        return self
