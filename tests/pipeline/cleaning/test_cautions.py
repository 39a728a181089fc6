"""What cleaning doubts or loses reaches the user first, in the terminal and in the report."""

import html

from baselmap.cli.summary import print_summary
from support import query
from support.steps import quick_refresh

FILINGS = """\
bank_name,country,year,currency,unit,total_assets,net_loans,deposits,equity
Alder,PL,2023,PLN,m,12227,7297,8100,1013
Brindle,PL,2023,PLN,m,36453,21448,26900,3487
Corvane,PL,2023,PLN,m,24271,12733,15020,1963
Polska,PL,2023,PLN,m,75000,42500,51000,6600
<b>Dunmarrow,DE,2023,EUR,m,5000,2000,9000,300
Elsworth,DE,2023,EUR,m,45000,20000,30000,3000
"""


def test_a_doubtful_total_and_a_lost_bank_lead_the_summary_and_the_report(tmp_path, capsys):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "banks.csv").write_text(FILINGS)
    (tmp_path / "baselmap.toml").write_text('[input]\nreporting_currency = "EUR"\n')
    workspace = quick_refresh(tmp_path)
    print_summary(workspace)
    cautions, _, rest = " ".join(capsys.readouterr().out.split()).partition("Read 6 statements")
    page = workspace.report.read_text("utf-8")
    first_screen = html.unescape(page.partition('id="summary"')[2].partition("</section>")[0])
    doubt = "'Polska', first in row 5, may be a total"
    assert doubt in cautions and doubt in first_screen
    assert "'<b>Dunmarrow', with 10% of assets" in cautions
    assert "<b>Dunmarrow (10% of assets in Germany)" in first_screen
    assert "<b>Dunmarrow" not in page
    assert "reported in EUR. No exchange rate was given for EUR and PLN, so the ECB's" in rest
    # On Friday 29 December 2023 the ECB gave 4.3395 złoty for a euro.
    alder = query(tmp_path, "SELECT total_assets_m FROM filings WHERE bank_id = 'Alder'").item()
    assert round(12227 / alder, 6) == 4.3395
