"""The exports for papers, read back by pdfLaTeX and by ReadStat."""

import re
import shutil
import subprocess

import polars as pl
import pyreadstat
import pytest
from polars.testing import assert_frame_equal

from baselmap import BaselmapError
from baselmap.report.latex import escaped
from baselmap.report.stata import stata_name
from baselmap.schemas.catalogue import all_tables
from support import query
from support.awkward_filings import EASING
from support.commands import invoke

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex or pdftotext is not installed",
)


@pytest.fixture(scope="module")
def tex(awkward, tmp_path_factory):
    folder = tmp_path_factory.mktemp("tex")
    invoke("export", "--format", "latex", "-o", folder, "-w", awkward)
    return folder


def printed(path):
    """Compile the file, and return the text of its pages."""
    compile_it = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path.name]
    done = subprocess.run(compile_it, cwd=path.parent, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    read_it = ["pdftotext", "-layout", path.with_suffix(".pdf"), "-"]
    return subprocess.run(read_it, capture_output=True, encoding="utf-8", check=True).stdout


def test_a_row_has_the_figures_worked_out_by_hand(tex):
    """Germany's one bank has RWA of 400, so two points less free 8 of capital."""
    rows = (tex / "policies.tex").read_text("utf-8").partition(escaped(EASING))[2]
    assert re.search(r"Germany[^\n]* \$-\$8(\.0+)? ", rows)


def test_no_command_of_a_user_survives():
    assert escaped("\\input{x} 5% $_^ #&~\n\n[a--b]") == (
        r"\textbackslash{}input\{x\} 5\% \$\_\textasciicircum{} \#\&\textasciitilde{} {[}a-{}-b{]}"
    )


@needs_latex
def test_the_tables_compile_alone_and_within_a_paper(tex):
    assert "<img src=x onerror=alert(1)> &" in printed(tex / "all_tables.tex")
    every_letter = " ".join(
        map(chr, [*range(0x250), *range(0x1E00, 0x1F00), *range(0x2000, 0x2070)])
    )
    (tex / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        rf"\input{{policies}}\input{{spreads}} {escaped(every_letter)}\par {escaped('銀 End')}"
        r"\end{document}",
        "utf-8",
    )
    pages = printed(tex / "paper.tex")
    assert "Table 2: Estimated rise in lending spreads" in pages
    assert "[U+9280] End" in pages


def test_a_users_own_tex_file_is_not_overwritten(awkward, tmp_path):
    (tmp_path / "policies.tex").write_text(r"\section{Policies}")
    with pytest.raises(BaselmapError, match="not from an earlier export"):
        invoke("export", "--format", "latex", "-o", tmp_path, "-w", awkward)
    assert [path.read_text() for path in tmp_path.iterdir()] == [r"\section{Policies}"]


def test_every_table_goes_to_stata_with_its_values_and_labels(awkward, tmp_path):
    paths = invoke("export", "--format", "dta", "-o", tmp_path, "-w", awkward).stdout.splitlines()
    assert (
        len(paths)
        == query(awkward, "SELECT count(DISTINCT table_name) FROM data_dictionary").item()
    )

    rows, about = pyreadstat.read_dta(tmp_path / "filings.dta", output_format="polars")
    stored = query(awkward, "FROM filings").rename(stata_name)
    as_in_stata = stored.with_columns(pl.col(pl.String).fill_null(""))
    assert_frame_equal(rows, as_in_stata, check_dtypes=False)
    assert about.column_names_to_labels["total_assets_m"].endswith(" [EUR million]")
    assert all(0 < len(label) <= 80 for label in about.column_labels)

    names, _ = pyreadstat.read_dta(tmp_path / "data_dictionary.dta", output_format="polars")
    shortened = names.filter(column_name="winsorized_total_capital_ratio_pct")
    assert set(shortened["stata_name"]) == {"winsorized_totcap_ratio_pct"}


def test_stata_names_fit_and_stay_distinct():
    for names in [*(t.column_names for t in all_tables().values()), ["x" * 40, "x" * 41 + "_pct"]]:
        short = {stata_name(name) for name in names}
        assert len(short) == len(names)
        assert max(map(len, short)) <= 32


def test_a_cut_off_stata_file_is_an_error(awkward, tmp_path, monkeypatch):
    monkeypatch.setattr(
        pyreadstat, "write_dta", lambda _, path, **__: path.write_text("<stata_dta>")
    )
    with pytest.raises(BaselmapError, match="free space"):
        invoke("export", "--format", "dta", "-o", tmp_path, "-w", awkward)
    assert list(tmp_path.iterdir()) == []
