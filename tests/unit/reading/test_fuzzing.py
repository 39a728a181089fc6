"""The readers' properties, on a few seeds each."""

from collections import Counter
from random import Random

import pytest

from baselmap.ingest.parsing.dates import parse_date
from support import fuzzing


@pytest.mark.parametrize(
    ("check", "seed_count"),
    [
        (fuzzing.parsers_agree, 150),
        (fuzzing.lines_are_accounted_for, 80),
        (fuzzing.workbooks_keep_their_numbers, 5),
        (fuzzing.numbers_are_right_or_refused, 10),
        (fuzzing.dates_are_right_or_refused, 20),
    ],
)
def test_a_reader_keeps_its_property_on_cases_that_it_reads_and_that_it_refuses(check, seed_count):
    outcomes = sum((check(Random(seed)) for seed in range(seed_count)), Counter())
    assert min(outcomes["read"], outcomes["refused"]) > outcomes.total() / 10


def test_thousands_of_digits_are_no_date():
    assert parse_date("2019." + "0" * 5000, "ymd") is None
