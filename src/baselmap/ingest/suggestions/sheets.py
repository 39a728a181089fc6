"""The proposal for one sheet, which is tried by reading the sheet with it."""

import re
from contextlib import suppress
from dataclasses import dataclass

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning.income_period import with_months
from baselmap.ingest.fields import is_amount, is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.own_files import describe_sheet, read_sheet
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.names import country_in, period_in
from baselmap.ingest.parsing.text import key
from baselmap.ingest.parsing.units import USD, currency_codes, scales_in
from baselmap.ingest.problems import require_few_bad_values
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.statements import raw_filings_of
from baselmap.ingest.suggestions.proposal import Proposal
from baselmap.ingest.suggestions.structure import propose_structure
from baselmap.ingest.tables.headers import Vocabulary
from baselmap.ingest.tables.places import named_places
from baselmap.ingest.tables.scale import ASSUMED_UNIT

_MOST_ATTEMPTS = 12
# Names that say what a sheet holds, and not whose it is.
_NAMES_NO_BANK = re.compile(
    r"(?i)^\W*(?:(?:sheet|tabelle|feuil|hoja|table|data|bs|is|pl|p&l|pnl)[\W_\d]*$"
    r"|(?:consolidated |annual |key |selected |summary )*"
    r"(?:balance ?sheets?|income ?statements?|statements?|profit|financials?|figures|accounts)\b"
    r"|bilan|guv)"
)
_NAMES_A_BANK = re.compile(r"(?i)ban[kcq]|savings|trust|credit|kasse|caisse|caja|plc|ltd|银行")
# As in "Bank: Alder", "Alder BS" and "Alder - Consolidated balance sheet at year end".
_ROUND_A_NAME = re.compile(
    r"(?i)^(?:bank|name|bank name|entity|institution|company) ?: *"
    r"|[\W_]+(?:bs|is|pl|p&l|pnl|balance|income)\W*$"
    r"|[\W_]+(?:consolidated.)?(?:balance.?sheet|income.?statement|profit (?:and|&) loss"
    r"|financial.(?:statements|highlights)|financials).*"
)
_LARGEST_BANK_M = 1e7


@dataclass(eq=False)
class Trial:
    """A sheet with its proposal, and the reading or the refusal that this gives."""

    sheet: Sheet
    file: str
    given: FileSettings
    options: ReadOptions
    proposal: Proposal
    reading: Reading | None = None
    refusal: str = ""

    @property
    def missing(self) -> list[str]:
        missing = self.reading.missing if self.reading else []
        return [name for name in missing if name != "country" or not self.options.input.country]

    @property
    def has_figures(self) -> bool:
        return self.reading is not None and any(map(is_figure, self.reading.fields))

    @property
    def is_a_refused_table(self) -> bool:
        """Whether it is refused although much of it is known, unlike a sheet of notes."""
        if not self.refusal:
            return False
        known = self.sheet.header.recognised + len(self.proposal.values)
        return known > 2 or ("shape",) in self.proposal.values

    @property
    def headed(self) -> Sheet:
        section = self.proposal.over(self.given)
        return describe_sheet(self.sheet, self.file, section, self.options).table.original

    @property
    def corner(self) -> str | None:
        """The placeholder of the cell above the items, which may hold a title."""
        is_turned = self.proposal.over(self.given).is_turned
        return f"{{A{self.headed.header.row}}}" if is_turned else None

    @property
    def places(self) -> dict[str, str]:
        """The text of each placeholder, but for the headers."""
        sheet, corner = self.headed, self.corner
        is_header = re.compile(rf"\{{[A-Z]+{sheet.header.row}\}}").fullmatch
        places = named_places(sheet, self.file).items()
        return {place: text for place, text in places if place == corner or not is_header(place)}

    def add(self, key: str, value: object, doubt: str = "") -> None:
        """Add the key to the proposal, and read the sheet again."""
        if self.proposal.add(key, value, doubt):
            self.read()

    def read(self) -> None:
        """Read the sheet, and take up each setting that a refusal asks for."""
        for _ in range(_MOST_ATTEMPTS):
            try:
                section = self.proposal.over(self.given)
                own = describe_sheet(self.sheet, self.file, section, self.options)
                self.reading, self.refusal = read_sheet(own, self.options), ""
                require_few_bad_values(self.reading)
            except BaselmapError as error:
                self.reading, self.refusal = None, str(error)
                if isinstance(error, MissingSettingError) and self._take_up(error):
                    continue
            return

    def _take_up(self, error: MissingSettingError) -> bool:
        value, doubt = error.likeliest, error.doubt
        if error.key == "currency" and value is None:
            value, doubt = (
                self._local_currency(),
                "several countries use the money named",
            )
        return value is not None and self.proposal.add(error.key, value, doubt)

    def _local_currency(self) -> str | None:
        """Return the currency of the banks' country, whose code begins with the country's."""
        section = self.proposal.over(self.given).model_copy(update={"currency": USD})
        countries = [self.options.input.country, *map(country_in, self.places.values())]
        with suppress(BaselmapError):
            own = describe_sheet(self.sheet, self.file, section, self.options)
            stated = read_sheet(own, self.options).statements["country"].drop_nulls()
            countries = [*stated.mode().sort(), *countries]
        country = next(filter(None, countries), None)
        if not country:
            units = {scale.unit for text in self.places.values() for scale in scales_in(text)}
            return "INR" if units & {"crore", "lakh"} else None
        return min((code for code in currency_codes() if code[:2] == country), default=None)


def try_sheet(sheet: Sheet, file: str, given: FileSettings, options: ReadOptions) -> Trial:
    """Return the sheet as it reads with the guesses that its own cells allow."""
    trial = Trial(sheet, file, given, options, Proposal())
    with suppress(BaselmapError):  # reading meets the same fault, and records it
        propose_structure(
            sheet, file, given, lambda own: Vocabulary(options.columns, own.columns), trial.proposal
        )
    trial.read()
    return trial


def propose_date(trial: Trial, places: tuple[str, ...]) -> None:
    """Take the date from the first of these kinds of place, "sheet", "cell" or "file", with one."""
    if not trial.has_figures or "closing_date" not in trial.missing:
        return
    for place, text in _in_order(trial.places, places):
        if period := period_in(text):
            trial.add("date", place, f"{quoted(text)} is read as {period.text}")
            return


def propose_banks(trials: list[Trial]) -> None:
    """Take each bank's name from the place that differs most between the balance sheets."""
    names = {t: _names(t) for t in trials if t.has_figures and "bank_id" in t.missing}
    of_totals = [own for trial, own in names.items() if "total_assets" not in trial.missing]
    for trial, own in names.items():
        if not own:
            continue
        place = max(
            own,
            key=lambda place: (
                len({other[place] for other in of_totals if place in other}),
                any(_NAMES_A_BANK.search(other.get(place, "")) for other in names.values()),
            ),
        )
        name = own[place]
        is_as_placed = name == trial.places[place] or trial.proposal.values.get(("date",)) == place
        given = place if is_as_placed else re.sub("[{}]", "", name)
        trial.add("bank", given, f"the bank is taken to be {quoted(name)}")


def _names(trial: Trial) -> dict[str, str]:
    """Return the places that may name the bank, each with that name, the likeliest first."""
    places, corner = trial.places, trial.corner
    found = {}
    in_order = _in_order(places, ("sheet", "cell", "file"))
    for place, text in sorted(in_order, key=lambda pair: pair[0] == corner):
        period = period_in(text)
        name = _ROUND_A_NAME.sub("", period.rest if period else text)
        is_caption = any(scales_in(name)) or name.endswith(":") or country_code(name)
        is_label = Vocabulary({}).recognises(name) or _NAMES_NO_BANK.match(name)
        if any(map(str.isalpha, name)) and not (is_caption or is_label):
            found[place] = name
    return found or {place: text for place, text in places.items() if place == "{file}"}


def propose_country(trial: Trial) -> None:
    if not trial.has_figures or "country" not in trial.missing or not trial.reading:
        return
    for place, text in _in_order(trial.places, ("sheet", "cell", "file")):
        if code := country_in(text):
            trial.add("country", place if place == "{sheet}" else code, f"from {quoted(text)}")
            return
    currencies = trial.reading.statements.get_column("currency", default=pl.Series(dtype=pl.String))
    currency = currencies.drop_nulls().mode().min()
    if isinstance(currency, str) and currency != USD and (code := country_code(currency[:2])):
        trial.add("country", code, f"from the currency, {currency}")


def _in_order(places: dict[str, str], kinds: tuple[str, ...]) -> list[tuple[str, str]]:
    def kind(place: str) -> str:
        return {"{sheet}": "sheet", "{file}": "file", "{folder}": "file"}.get(place, "cell")

    return [(p, text) for wanted in kinds for p, text in places.items() if kind(p) == wanted]


def propose_unit(trial: Trial) -> None:
    """Where thousands would be assumed, take a unit from the names or from the banks' size."""
    reading = trial.reading
    if not reading or not reading.facts.get("unit_assumed"):
        return
    stated = set(str(reading.facts["units"]).split(", ")) - {ASSUMED_UNIT}
    if len(stated) == 1 and "unit" not in reading.fields:
        trial.add("unit", stated.pop(), "only some headers state it")
        return
    for _, text in _in_order(trial.places, ("sheet", "file")):
        for scale in scales_in(text.replace("_", " ")):
            if len(key(text)) > 3 and (scale.money or "ion" in key(text) or scale.unit != "m"):
                trial.add("unit", scale.unit, f"from {quoted(text)}")
                if scale.currency and reading.facts["currency_assumed"]:
                    trial.add("currency", scale.currency, f"from {quoted(text)}")
                return
    trial.proposal.remarks.append(
        'No unit is stated, so thousands are assumed. Else add unit = "m", or another.'
    )


def propose_unit_by_size(trials: list[Trial], min_assets_m: float) -> None:
    """Propose another unit if thousands would make every bank too small, or one too large."""
    assumed = [t for t in trials if t.reading and t.reading.facts.get("unit_assumed")]
    frames = [t.reading.statements for t in assumed if t.reading]
    sized = [frame for frame in frames if "total_assets" in frame.columns]
    largest = max((frame.select(pl.max("total_assets")).item() or 0 for frame in sized), default=0)
    is_dear = all(frame["currency"].is_in([USD, "EUR", "GBP", "CHF"]).all() for frame in sized)
    for trial in assumed:
        if 0 < largest < min_assets_m:
            trial.add("unit", "m", "no unit is stated, and in thousands every bank is too small")
        elif largest > _LARGEST_BANK_M and is_dear:
            trial.add("unit", "1", "no unit is stated, and in thousands a bank would be too large")
        if ("unit",) in trial.proposal.values:
            trial.proposal.remarks.clear()


def propose_income_period(trial: Trial) -> None:
    """Name the period of income, where cleaning would ask for it."""
    reading = trial.reading
    if not reading or trial.options.input.income_period or reading.facts.get("income_period"):
        return
    if not any(map(is_amount, reading.fields)) or not reading.statements.height:
        return
    filings = raw_filings_of(reading).with_columns(problem=pl.lit(None, pl.String))
    try:
        with_months(filings.with_columns(pl.col("country").fill_null("")), {}, [])
    except BaselmapError:
        is_half_yearly = filings["closing_date"].dt.month().n_unique() == 2
        period = "half_year" if is_half_yearly else "quarter"
        trial.add("income_period", period, "income does not grow through the year")
