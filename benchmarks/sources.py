"""Times `baselmap check` on a whole quarter of each public register. Prints Markdown.

The banks are invented. The files have the rows and columns of real downloads, and more digits.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
from measure import run_python

from baselmap.ingest.parsing.text import data_file
from baselmap.ingest.sources.registers import Formulas

TARGET_SECONDS, TARGET_GB = 10, 1.5
BANKS = 8_800  # as in 2001, when there were most
RANDOM = np.random.default_rng(0)


def figures(rows, used, width, prefix):
    """Random figures under the used headers and others, of sizes that pass the cleaning."""
    headers = dict.fromkeys([*used, *(f"{prefix}{n:04X}" for n in range(0xF000, 0xF000 + width))])
    return pl.DataFrame({h: RANDOM.integers(*bounds(h), rows) for h in list(headers)[:width]})


def bounds(header):
    if header.endswith(("2170", "ASSET")):
        return 5 * 10**6, 10**7
    return (10, 20) if header.endswith(("P793", "7205", "7206")) else (10**4, 10**5)


def with_ids(table, **identity):
    return table.select(
        pl.int_range(1, pl.len() + 1).alias(identity.pop("id")), pl.all(), **identity
    )


def call_reports():
    codes = data_file("sources/call_reports.toml")
    widths = {"RC": 80, "RI": 100, "RCR": 600, "RCCI": 240, "RCB": 480, "RCD": 200, "RCL": 400}
    unused = {f"RC{letter}": 100 for letter in "AEFGHKNPQSTV"} | {"RCRII": 1_000}
    for name in (*codes["schedules"], *unused):
        columns = {c: str(formula) for c, formula in codes["schedules"].get(name, {}).items()}
        prefixes = ["RIAD"] if name == "RI" else ["RCFD", "RCON"]
        used = Formulas(columns, prefixes).headers()
        table = with_ids(
            figures(BANKS, used, (widths | unused).get(name, 150), "RCON"), id="IDRSSD"
        )
        header, body = table.write_csv(separator="\t").split("\n", 1)
        labels = "\tLABEL" * (table.width - 1)
        yield f"FFIEC CDR Call Schedule {name} 12312024.txt", f"{header}\n{labels}\n{body}"


def fr_y9c():
    table = figures(6_000, Formulas(**data_file("sources/fry9c.toml")).headers(), 2_300, "BHCK")
    yield "BHCF.txt", with_ids(table, id="RSSD9001", RSSD9999=20241231).write_csv(separator="^")


def fdic_sdi():
    used = Formulas(**data_file("sources/fdic.toml")).headers()
    for number in range(60):
        table = figures(BANKS, used[number::12] if number < 12 else [], 70, "X")
        table = with_ids(table, id="cert", repdte=pl.lit("12/31/2024"))
        yield f"All_Reports_{number}.csv", table.write_csv(quote_style="always")


def fdic_api():
    table = figures(BANKS, Formulas(**data_file("sources/fdic.toml")).headers(), 160, "X")
    records = with_ids(table, id="CERT", REPDTE=pl.lit("20241231")).to_dicts()
    yield "financials.json", json.dumps({"meta": {}, "data": [{"data": r} for r in records]})


def eba():
    """A whole edition: four quarters of 125 banks, with 200 items each."""
    sheet = {"21010": 100, "21217": 100, "21019": 70, "21018": 20, "21216": 8, "20301": 2}
    items = [(item, 0, 0, amount) for item, amount in sheet.items()] + [("21215", 401, 30, 80)]
    items += [("20304", 0, 0, 1), *((str(29000 + n), 0, 0, 1.2345678) for n in range(192))]
    lines = (
        f"{bank:020},DE,{period},24{item},{'A long label ' * 6},0,0,{exposure},{kind},{amount},4\n"
        for bank in range(125)
        for period in (202309, 202312, 202403, 202406)
        for item, exposure, kind, amount in items
    )
    header = "LEI_Code,NSA,Period,Item,Label,ASSETS_FV,ASSETS_Stages,Exposure,Financial_instruments"
    yield "tr_oth.csv", f"{header},Amount,n_quarters\n{''.join(lines)}"


def main():
    print("| Source | MB unpacked | Seconds | CPU seconds | Peak GB |\n|---|--:|--:|--:|--:|")
    missed = []
    for source in (call_reports, fr_y9c, fdic_sdi, fdic_api, eba):
        with tempfile.TemporaryDirectory(prefix="baselmap-benchmark-") as folder:
            download = Path(folder) / "download.zip"
            with zipfile.ZipFile(download, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for name, text in source():
                    archive.writestr(name, text)
                size = sum(entry.file_size for entry in archive.infolist())
            span = run_python("-m", "baselmap", "check", download, "-w", folder)
        seconds = f"{span.seconds:.1f} | {span.cpu_seconds:.1f}"
        print(
            f"| {source.__name__} | {size / 1e6:.0f} | {seconds} | {span.peak_gb:.2f} |", flush=True
        )
        if span.seconds > TARGET_SECONDS or span.peak_gb > TARGET_GB:
            missed.append(source.__name__)
    if missed:
        print(f"\nOver {TARGET_SECONDS} s or {TARGET_GB} GB: {', '.join(missed)}", file=sys.stderr)


if __name__ == "__main__":
    main()
