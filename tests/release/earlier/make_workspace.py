"""Run with a release installed, to store a small workspace of that release beside this file.

It has two refreshes: the second raises the loans of bank B. The banks are invented.
"""

import tempfile
import zipfile
from importlib.metadata import version
from pathlib import Path

import baselmap

SETTINGS = """\
[scenarios.steep]
base = "king_2013"
term_premium_bp = 200
"""
FILINGS = """\
bank_id,bank_name,country,year,unit,total_assets,cash,interbank_claims,trading_assets,net_loans,\
investments,deposits,interbank_funding,trading_liabilities,wholesale_funding,equity,\
interest_income,interest_expense,net_income,taxes,cet1_capital,tier1_capital,total_capital,rwa
A,Invented A,DE,2019,m,1000,50,40,20,500,200,700,60,10,140,80,35,15,7,2,70,75,85,500
B,Invented B,DE,2019,m,1000,50,40,20,{loans},200,300,400,10,140,80,35,15,7,2,70,75,85,500
"""

with tempfile.TemporaryDirectory() as name:
    root = Path(name)
    (root / "inbox").mkdir()
    (root / "baselmap.toml").write_text(SETTINGS)
    for loans in (500, 600):
        (root / "inbox" / "banks.csv").write_text(FILINGS.format(loans=loans))
        baselmap.refresh(root)
    target = Path(__file__).with_name(f"workspace-{version('baselmap')}.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as archive:
        for part in ("baselmap.toml", "inbox/banks.csv", "warehouse.duckdb"):
            archive.write(root / part, part)
