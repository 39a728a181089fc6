"""Single texts: dates, countries, code pages and near misses of labels."""

from datetime import date

import pytest

from baselmap.ingest.files.text_encodings import unmarked_encoding
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.tables.headers import first_of_each_label, near_misses

END_OF_2019 = (
    "31/12/2019", "12/31/2019", "31.12.19", "12/31/19", "2019/12/31", "20191231", "43830",
    "43830.0", "31-Dec-19", "31DEC2019", "December 31st, 2019", "31. Dezember 2019",
    "31 déc. 2019", "Tuesday, 31 December 2019", "2019-12-31T00:00:00Z", "12/31/2019 12:00 AM",
    "2019-12", "12/2019", "2019.12", "2019m12", "Dec 2019", "Dec-19", "Dec '19", "2019Q4", "4Q19",
    "2019年12月31日",
    "H2 2019", "FY2019", "FY19", "2018/19", "2018-2019", "FY18/19", "2019", "2019.0",
    "2,019", "20 191 231",
)  # fmt: skip


def test_dates_as_people_write_them():
    assert [text for text in END_OF_2019 if any_date(text) != date(2019, 12, 31)] == []


def test_what_is_no_date():
    texts = ("2018.7", "2018,7", "2018.25", "Dec-31", "12/19", "2017/19", "21914", "2019-13-01")
    assert list(filter(any_date, texts)) == []


def test_countries_as_the_world_bank_the_imf_and_their_people_write_them():
    codes = {
        "Venezuela, RB": "VE", "Congo, Dem. Rep. of the": "CD", "Congo, Republic of": "CG",
        "Korea, Dem. People's Rep.": "KP", "Korea, Rep. of": "KR", "Bahrain, Kingdom of": "BH",
        "China, P.R.: Hong Kong": "HK", "Republic of China": "TW", "St. Lucia": "LC", "AND": "AD",
        "Lao PDR": "LA", "Czech": "CZ", "Bosnia-Herzegovina": "BA", "U.S.A.": "US", "日本": "JP",
        "Deutschland": "DE", "Magyarország": "HU", "Ελλάδα": "GR", "Dominican Rep.": "DO",
        "Democratic Korea": None, "S. Sudan": None, "Euro area": None, "Total": None,
    }  # fmt: skip
    assert {name: country_code(name) for name in codes} == codes


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "spořitelna Komerční Zagrebačka Śląski Comercială Győr Łódź Poznań Međimurska"),
        ("cp1254", "İş Şekerbank Vakıfbank"),
        ("cp1251", "АО Банк"),
        ("cp850", "Société Köln España"),
        ("mac_roman", "Société München Köln"),
        ("gbk", "中国银行"),
    ],
)
def test_other_code_pages_are_not_taken_for_western(encoding, names):
    assert [name for name in names.split() if unmarked_encoding(f"{name},".encode(encoding))] == []


def test_western_names_need_no_setting():
    names = "Société Crèdit d’Épargne Côte Español São Ações Säästö Sør Sjælland Forlì Große Nº £m"
    encodings = {unmarked_encoding(f"{name},".encode("cp1252")) for name in names.split()}
    assert encodings == {"cp1252"}


def test_only_a_typo_or_an_idle_word_makes_a_hint():
    hints = {"equity": "equty", "deposits": "Depostis 2019", "net_loans": "Net loans total"}
    assert near_misses(hints.values()) == hints
    unlike = ["City", "State", "County", "Rank", "Tier 2 capital", "Net interest expense"]
    assert near_misses([*unlike, "Equity (%)", "Net loss", "Total liabilities"]) == {}


def test_a_label_counts_once_whatever_its_periods():
    labels = ["Equity / Assets (%)", "Loans (net)", "Staff"]
    ends = ["\n2019", " Last avail. yr", "\n2015 Quarter 3"]
    assert list(first_of_each_label(label + end for end in ends for label in labels)) == labels
