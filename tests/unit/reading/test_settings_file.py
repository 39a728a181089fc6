"""baselmap.toml as editors save it and people type it."""

import pytest

from baselmap.errors import BaselmapError
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings

TEXT = """\
# Réglages
[input]
unit = 1
[columns]
"Prêts" = "net_loans"
[exchange_rates]
eur = 1.1
GBP = { 2019 = 1.3 }
"""


def load(tmp_path, content):
    path = tmp_path / "baselmap.toml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_settings(path)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *(TEXT.replace("\n", line_end) for line_end in ("\r\n", "\r")),
        TEXT.replace(" =", "\xa0="),
    ],
    ids=range(8),
)
def test_any_editor_gives_the_same_settings(tmp_path, content):
    settings = load(tmp_path, content)
    assert settings.input.unit == "1"
    assert settings.columns == {"Prêts": "net_loans"}
    assert settings.exchange_rates == {"EUR": 1.1, "GBP": {2019: 1.3}}
    assert Settings.model_validate_json(settings.model_dump_json(exclude_unset=True)) == settings


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[input]\nunit = “m”", "line 2.*straight quotation marks"),
        ("[input]\nunit = m", "line 2.*quotation marks round text"),
        ("[exchange_rates]\nEUR = 1,1", "line 2.*decimal point"),
        ("[columns]\nNet loans = 'net_loans'", "round the key"),
        ("[input]\nunti = 'm'", "nearest valid one is 'unit'"),
        ("[input]\nencoding = 'klingon'", "unknown encoding"),
        ("[columns]\nKredite = 'loans'", "nearest valid one is 'net_loans'"),
        ("[exchange_rates]\nEUR = 0", "exchange_rates.EUR: Input should be greater than 0"),
        ("[exchange_rates]\nEuro = 1.1", "three-letter"),
        (TEXT.encode().replace("ê".encode(), b"\xea"), "line 5.*UTF-8"),
    ],
)
def test_mistakes_come_with_their_cure(tmp_path, content, message):
    with pytest.raises(BaselmapError, match=message):
        load(tmp_path, content)


def test_a_file_that_notepad_renamed_is_not_passed_over(tmp_path):
    (tmp_path / "baselmap.toml.txt").write_text("")
    with pytest.raises(BaselmapError, match="Rename it"):
        load_settings(tmp_path / "baselmap.toml")
