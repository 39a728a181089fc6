"""`baselmap check`, through the real command line."""

import re

from support import run_cli
from support.filing_samples import as_csv, long_rows, wide_rows


def test_check_shows_how_a_file_is_read_and_changes_nothing(tmp_path):
    rows = [[*row, "Cassh\x1b[2J"] for row in wide_rows(scale="m EUR")]
    (tmp_path / "export.txt").write_bytes(as_csv(rows, delimiter="\t").encode("utf-16"))
    shown = run_cli("check", "export.txt", cwd=tmp_path).stdout
    for line in (
        "layout +wide",
        "encoding +utf-16",
        "units +m",
        "net_loans +'Loans m EUR 2019'",
        r"cash \(nearest: 'Cassh",
        "millions of EUR",
        r"total_assets_m +1234567\.5 +1300000",
    ):
        assert re.search(line, shown), line
    assert "\x1b" not in shown
    assert [path.name for path in tmp_path.iterdir()] == ["export.txt"]


def test_check_explains_a_missing_column_and_follows_the_settings(tmp_path):
    file = tmp_path / "banks.csv"
    file.write_text(as_csv(long_rows()).replace("total_assets", "total assets reported"), "utf-8")
    done = run_cli("check", file, "-w", tmp_path, status=1)
    assert "Missing, required:\n  total_assets (nearest: 'total assets reported')" in done.stdout
    (tmp_path / "baselmap.toml").write_text("[columns]\n" + done.stderr.rpartition(": ")[2])
    assert "3, of which 0 cannot be used" in run_cli("check", file, "-w", tmp_path).stdout
