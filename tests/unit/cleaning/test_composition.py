"""The make-up of the sample (King 2013, Table 1)."""

import pytest

from support.hand_made import bank, cleaned


def test_each_type_is_a_share_of_its_own_country_and_year():
    savings = {"specialisation": "Savings bank"}
    tables = cleaned(
        bank("a", 2019, times=3), bank("b", 2019, **savings), bank("b", 2020, times=2, **savings)
    )
    shares = tables.sample_composition.sort("year", "total_assets_m")
    assert shares["sample_banks_pct"].to_list() == pytest.approx([50, 50, 100])
    assert shares["sample_assets_pct"].to_list() == pytest.approx([25, 75, 100])
