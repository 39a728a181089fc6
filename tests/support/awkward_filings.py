"""Invented filings whose results can be worked out by hand, under names that look like code.

Under the scenario `plain`, equity, long debt and loans count in full and all else not at all. No
debt is long, so the NSFR is equity over loans. Its one lever, issuing long debt to buy government
bonds, costs 100 bp of what is issued. Spain, Portugal, Ireland, Austria and the Netherlands each
have another part of the figures.
"""

from baselmap.schemas.buckets import BUCKETS

FORMULA = "=1+1"
SCRIPT = "</script><script>alert(1)</script>"
EASING = "=<img src=x onerror=alert(1)> & `ease`"
MARKUP = "<r><t>bold</t></r>"

_HEADER = (
    "bank_id,bank_name,country,year,currency,unit,total_assets,cash,net_loans,deposits,equity,"
    "interest_income,interest_expense,net_income,taxes,rwa,tier1_capital,total_capital"
)
FILINGS = {
    "accounts & notes.csv": f"""{_HEADER},investments,wholesale_funding
de1,{FORMULA},DE,2019,EUR,m,1000,700,200,800,100,40,10,15,5,400,90,95,100,100
de1,{FORMULA},DE,2020,EUR,m,1000,650,250,800,100,40,10,15,5,400,90,95,100,100
fr1,{MARKUP},FR,2020,EUR,m,1000,820,80,800,100,40,10,-15,0,400,90,95,100,100
{SCRIPT},{SCRIPT},IT,2019,EUR,m,1000,700,200,800,100,40,10,15,5,400,90,95,100,100
{SCRIPT},{SCRIPT},IT,2020,EUR,m,200000,150000,20080,160000,20000,8000,2000,3000,1000,80000,\
18000,19000,29920,20000
""",
    "thin.csv": f"""{_HEADER}
es1,Thin,ES,2020,EUR,m,1000,100,600,800,100,40,10,15,5,400,90,95
""",
    "reports.csv": """bank_id,country,year,currency,unit,cet1_capital,tier1_capital,total_capital,\
rwa,leverage_exposure,hqla,net_cash_outflows,available_stable_funding,required_stable_funding
nl1,NL,2020,EUR,m,150,160,200,1000,3000,600,400,2400,2000
""",
    "capital.csv": """bank_id,country,year,currency,unit,total_assets,cet1_capital,tier1_capital,\
total_capital,rwa
pt1,PT,2020,EUR,m,2000,120,120,120,1000
pt2,PT,2020,EUR,m,900,30,30,30,500
""",
    "ratios.csv": """bank_id,country,year,currency,unit,total_assets,nsfr_pct,lcr_pct
ie1,IE,2020,EUR,m,1000,95,140
""",
    "no income.csv": """bank_id,country,year,currency,unit,total_assets,cash,net_loans,investments,\
deposits,wholesale_funding,equity,nsfr_pct
at1,AT,2020,EUR,m,1000,100,700,200,800,100,100,120
at2,AT,2020,EUR,m,2000,300,1500,200,1500,300,200,130
at3,AT,2020,EUR,m,5000,900,3000,1100,4000,600,400,150
""",
}

_FACTORS = ", ".join(
    f"{b} = {100 * (b == 'equity' or 'loans' in b or 'mortg' in b)}" for b in BUCKETS
)
SETTINGS = f"""
[scenarios.plain]
base = "basel3"
levers = ["issue_long_debt"]
factors_pct = {{ {_FACTORS.replace("long_wholesale_funding = 0", "long_wholesale_funding = 100")} }}
short_wholesale_share = 1.0

[scenarios.stuck]
base = "plain"
levers = ["sell_other_assets"]

[policies."{EASING}"]
capital_increase_pp = -2
scenario = "plain"

[policies.giants_only]
capital_increase_pp = 1
min_assets_m = 1e6
"""
