"""Times `baselmap check` on a whole quarter of each public register. Prints Markdown.

The banks are invented. The files have the rows and columns of real downloads, and more digits.
Name sources to time only those, as in `python benchmarks/sources.py pillar3`.
"""

import io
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

TARGET, PILLAR3_TARGET = (10, 1.5), (15, 1.0)  # seconds and GB
BANKS = 8_800  # as in 2001, when there were most
RATIOS = ("P793", "7205", "7206", "1CER", "1RWAJR", "1RWAJ", "RBCRWAJ")
RANDOM = np.random.default_rng(0)


def figures(rows, used, width, prefix):
    """Random figures under the used headers and others, of sizes that pass the cleaning."""
    headers = dict.fromkeys([*used, *(f"{prefix}{n:04X}" for n in range(0xF000, 0xF000 + width))])
    return pl.DataFrame({h: RANDOM.integers(*bounds(h), rows) for h in list(headers)[:width]})


def bounds(header):
    if header.endswith(("2170", "ASSET")):
        return 5 * 10**6, 10**7
    return (10, 20) if header.endswith(RATIOS) else (10**4, 10**5)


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


def pillar3(package_count=1_000):
    """Both modules of each bank, as zips of 65 files and 84 kB, like the hub's."""
    modules = data_file("sources/pillar3/datapoints.toml")["modules"]
    rows = {
        "KM1_0010": 6e8, "KM1_0020": 7e8, "KM1_0030": 8e8, "KM1_0040": 4e9, "KM1_0210": 1e10,
        "KM1_0110": 0.1, "KM1_0180": 0.03, "KM1_0190": 0.13, "LR1_0010": 9e9, "CR1_0020": 6e9,
    }  # fmt: skip
    places = [("DE", "EUR"), ("FR", "EUR"), ("SE", "SEK"), ("PL", "PLN")]
    unused = "".join(f"dp{9_000_000 + n},{RANDOM.random() * 1e9:.2f}\r\n" for n in range(58))
    for number in range(package_count):
        bank, module = number // 2, list(modules)[number % 2]
        country, currency = places[bank % len(places)]
        folder = f"{bank:020}.CON_{country}_PILLAR3020000_{module}_2025-12-31_20260601120000000"
        files = {
            "META-INF/reportPackage.json": "{}",
            "reports/report.json": "{}",
            "reports/parameters.csv": f"name,value\r\nentityID,rs:{bank:020}.CON\r\n"
            f"refPeriod,2025-12-31\r\nbaseCurrency,iso4217:{currency}",
        }
        for template, datapoints in modules[module].items():
            facts = (
                f"{code},{rows[row] * (1 + bank if rows[row] > 1 else 1)}\r\n"
                for code, row in datapoints.items()
                if row in rows
            )
            files[f"reports/{template}.csv"] = f"datapoint,factValue\r\n{unused}{''.join(facts)}"
        for other in range(65 - len(files)):
            files[f"reports/k_99.{other:02}.csv"] = f"datapoint,factValue\r\n{unused}"
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
            for name, text in files.items():
                package.writestr(f"{folder}/{name}", text)
        yield f"{folder}.zip", content.getvalue()


SOURCES = {
    source.__name__: source for source in (call_reports, fr_y9c, fdic_sdi, fdic_api, eba, pillar3)
}


def main():
    print("| Source | MB unpacked | Seconds | CPU seconds | Peak GB |\n|---|--:|--:|--:|--:|")
    missed = []
    for source in map(SOURCES.get, sys.argv[1:] or SOURCES):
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
        target_seconds, target_gb = PILLAR3_TARGET if source is pillar3 else TARGET
        if span.seconds > target_seconds or span.peak_gb > target_gb:
            missed.append(f"{source.__name__} ({target_seconds} s, {target_gb} GB)")
    if missed:
        print(f"\nOver the target: {', '.join(missed)}", file=sys.stderr)


if __name__ == "__main__":
    main()
