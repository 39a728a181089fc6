"""A key made of the settings that were read changes whenever the result could."""

import copy
from concurrent.futures import ThreadPoolExecutor

import pytest

from baselmap.schemas.section import watching_reads
from baselmap.workspace.settings import Settings
from baselmap.workspace.store.reuse import described

STEEP = {"scenarios": {"basel3": {"term_premium_bp": 333}}}


def is_key_changed(step, changes):
    before, after, given = Settings(), Settings.model_validate(changes), Settings()
    with watching_reads() as reads:
        step(given)
    return described(before, reads) != described(after, reads)


def basel3(settings):
    return settings.resolved_scenarios["basel3"].general


def on_a_thread(settings):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: basel3(settings).term_premium_bp).result()


@pytest.mark.parametrize(
    "step",
    [
        lambda settings: basel3(settings).term_premium_bp,
        lambda settings: settings.scenarios,
        lambda settings: settings.model_dump_json(),
        lambda settings: basel3(settings).model_dump(),
        lambda settings: dict(basel3(settings)),
        lambda settings: vars(basel3(settings)),
        lambda settings: repr(basel3(settings)),
        lambda settings: basel3(settings) == basel3(settings).model_copy(),
        lambda settings: copy.deepcopy(basel3(settings)).term_premium_bp,
        lambda settings: basel3(settings).overlaid({"levy_bp": 1}).term_premium_bp,
        lambda settings: basel3(settings).varied({"levy_bp": 1}).term_premium_bp,
        on_a_thread,
    ],
)
def test_every_way_to_read_a_value_is_seen(step):
    assert is_key_changed(step, STEEP)


def test_a_dump_is_seen_to_read_nested_sections():
    nested = {"shortfall": {"estimates": {"level_2a_share": 0.3}}}
    assert is_key_changed(lambda settings: settings.shortfall.model_dump(), nested)
    assert not is_key_changed(lambda settings: settings.shortfall.scenario, nested)


def test_what_was_not_read_is_not_in_the_key():
    assert not is_key_changed(lambda settings: basel3(settings).factor("cash"), STEEP)
    assert not is_key_changed(lambda settings: settings.sample.model_dump(), STEEP)


def test_the_names_of_the_scenarios_and_their_overrides_count():
    def names(settings):
        return list(settings.resolved_scenarios)

    assert is_key_changed(names, {"scenarios": {"mine": {}}})
    assert is_key_changed(names, {"scenarios": {"basel3": {"countries": {"CH": {"levy_bp": 1}}}}})


def test_what_cannot_be_described_is_never_unchanged():
    assert described(print) != described(print)
