"""The `[files]` sections to add to the settings, as TOML."""

import glob
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.inbox import InboxFile, reason_to_skip
from baselmap.ingest.own_files import is_chosen, is_vendors_summary, open_own_file
from baselmap.ingest.reading import ReadOptions
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.sections import section_of_sheet, sections_of_file
from baselmap.ingest.statements import file_groups
from baselmap.ingest.suggestions import sheets
from baselmap.ingest.suggestions.proposal import Path, Proposal, comment, toml_lines
from baselmap.ingest.suggestions.sheets import Trial

_NAMES_A_SUMMARY = re.compile(
    r"(?i)\b(?:totals?|averages?|avg|means?|median|summary|descriptives?|statistics|stats|pivot"
    r"|aggregates?|sector|industry|all banks|ratios|growth|charts?|correlations?|template"
    r"|mittelwerte?|durchschnitt|moyennes?|promedios?|resumen|résumé)\b"
)
_TO_FILL_IN = {
    "bank_id": 'No bank was found. Add bank = "Its name", or map its column.',
    "country": 'No country was found. Add one, as in country = "DE", or map its column.',
    "closing_date": "No date was found. Add one, as in date = 2023, or map its column.",
    "total_assets": 'No total assets were found. Add columns."Their label" = "total_assets".',
}


def suggested_settings(
    files: Sequence[InboxFile], options: ReadOptions, min_assets_m: float
) -> Iterator[str]:
    """Yield the lines to append to the settings that gave `options`."""
    yield comment("Proposed by `baselmap check --suggest-settings`. Read each comment below.")
    parts = [group.parts[0] for group in file_groups(files) if not group.source]
    tried = {part.name: _try_file(part, options) for part in parts if not reason_to_skip(part.name)}
    every_trial = [trial for _, trials in tried.values() for trial in trials]
    sheets.propose_banks(every_trial)
    sheets.propose_unit_by_size(every_trial, min_assets_m)
    for trial in every_trial:
        sheets.propose_income_period(trial)
    at_hand = {
        name
        for trial in every_trial
        if trial.reading and not trial.refusal
        for name in ("country", "total_assets")
        if name not in trial.missing
    }
    is_empty = True
    for name, (of_file, trials) in tried.items():
        for trial in trials:
            _remark_on_faults(trial, at_hand)
        for pattern, proposal in _sections(name, of_file, trials):
            if lines := list(toml_lines(_unused(pattern, options), proposal)):
                yield ""
                yield from [] if proposal.values else [comment(f"{pattern}:")]
                yield from lines
                is_empty = False
    if is_empty:
        yield comment("No further settings are needed.")


def _try_file(part: Part, options: ReadOptions) -> tuple[Proposal, list[Trial]]:
    """Return the keys for the whole file, and the sheets that should be read."""
    options = replace(options, sections=sections_of_file(options.sections, part.name))
    of_file = Proposal()
    try:
        opened = open_own_file(part, options)
    except MissingSettingError as error:
        of_file.add(error.key, error.likeliest, error.doubt)
        added = {f"./{glob.escape(part.name)}/": of_file.over(FileSettings())}
        options = replace(options, sections=options.sections | added)
        opened = open_own_file(part, options)
    trials = [
        sheets.try_sheet(sheet, part.name, given, options)
        for sheet in opened
        if is_chosen(sheet, given := section_of_sheet(options.sections, part.name, sheet.title))
        if not is_vendors_summary(sheet)
    ]
    kept = trials if any(trial.given.sheets for trial in trials) else _tables_among(trials)
    for trial in kept:
        sheets.propose_date(trial, ("sheet", "cell", "file"))
        if not any(t.reading and "country" in t.reading.fields for t in kept if not t.has_figures):
            sheets.propose_country(trial)
        sheets.propose_unit(trial)
    has_lists = len(kept) > 1 and any(t.reading and not t.has_figures for t in kept)
    if len(kept) < len(trials) or has_lists:
        left_out = ", ".join(t.sheet.title or "" for t in trials if t not in kept)
        titles = [glob.escape(trial.sheet.title or "") for trial in kept]
        of_file.add("sheets", titles, f"this leaves out {left_out}" if left_out else "")
    return of_file, kept


def _tables_among(trials: list[Trial]) -> list[Trial]:
    """Return the sheets with accounts, and the lists of banks that give those their labels.

    Beside sheets that name their banks and dates, one that does not is a summary of them.
    """
    if len(trials) < 2:
        return trials
    tables = [trial for trial in trials if trial.has_figures or trial.is_a_refused_table]
    plain = [t for t in tables if not _NAMES_A_SUMMARY.search(t.sheet.title or "")]
    tables = plain if any("total_assets" not in t.missing for t in plain) else tables
    has_panel = any(
        t.reading and not {"closing_date", "total_assets"} & set(t.missing) for t in tables
    )
    for trial in tables:
        sheets.propose_date(trial, ("sheet",) if has_panel else ("sheet", "cell"))
    for required in ("closing_date", "bank_id"):
        if any(t.reading and not {required, "total_assets"} & set(t.missing) for t in tables):
            tables = [trial for trial in tables if required not in trial.missing]
    lists = [
        trial
        for trial in trials
        if trial.reading and not trial.has_figures and len(trial.reading.fields) > 1
        if "bank_id" not in trial.missing and "closing_date" in trial.missing
    ]
    return [trial for trial in trials if trial in tables or trial in lists] if tables else trials


def _remark_on_faults(trial: Trial, at_hand: set[str]) -> None:
    """Say what no guess has cured. Another part of a split search may bring what is `at_hand`."""
    remarks = trial.proposal.remarks
    if trial.refusal:
        remarks.append(f"Still refused: {trial.refusal}")
    elif trial.has_figures or "total_assets" not in at_hand:
        remarks += [_TO_FILL_IN[name] for name in trial.missing if name not in at_hand]


def _sections(name: str, of_file: Proposal, trials: list[Trial]) -> Iterator[tuple[str, Proposal]]:
    """Yield the file's section with what its sheets share, and then one for each that differs."""
    proposals = [trial.proposal.without_keys_of(trial.given) for trial in trials]
    shared: dict[Path, object] = {}
    for proposal in proposals:
        for path, value in proposal.values.items():
            if all(other.values.get(path) == value for other in proposals):
                shared[path] = value
                of_file.doubts.setdefault(path, proposal.doubts[path])
    of_file.values |= shared
    of_file.remarks += [remark for proposal in proposals for remark in proposal.remarks]
    yield glob.escape(name), of_file
    for trial, proposal in zip(trials, proposals, strict=True):
        own = {path: value for path, value in proposal.values.items() if path not in shared}
        yield glob.escape(f"{name}/{trial.sheet.title}"), Proposal(own, proposal.doubts)


def _unused(pattern: str, options: ReadOptions) -> str:
    """TOML allows a heading only once, so one that is taken is written another way."""
    while pattern in options.sections:
        pattern = f"./{pattern}"
    return pattern
