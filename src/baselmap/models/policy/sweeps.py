"""A policy at every combination of the values that are listed for some of its keys."""

import math
from collections.abc import Iterable, Mapping, Sized
from itertools import islice, product
from typing import Any

from baselmap.errors import BaselmapError
from baselmap.models.policy.settings import NUMERIC_KEYS

MOST_COMBINATIONS = 10_000

Sweep = Mapping[str, list[Any]]


def split_keys(keys: Mapping[str, Any]) -> tuple[dict[str, Any], Sweep]:
    """Return the keys with one value, and the numeric keys with a list of them."""
    lists = {key: given for key, given in keys.items() if key in NUMERIC_KEYS and _is_list(given)}
    # Only so many are taken, since a list may be a range without practical end.
    values = {key: list(islice(given, MOST_COMBINATIONS + 1)) for key, given in lists.items()}
    sizes = {
        key: len(lists[key] if isinstance(lists[key], Sized) else values[key]) for key in lists
    }
    for key, size in sizes.items():
        if not size:
            raise BaselmapError(f"{key}: the list is empty. Give at least one number.")
    if (count := math.prod(sizes.values())) > MOST_COMBINATIONS:
        factors = " x ".join(f"{size:,} of {key}" for key, size in sizes.items())
        raise BaselmapError(
            f"the sweep has {count:,} combinations ({factors}), and at most "
            f"{MOST_COMBINATIONS:,} are priced at once. Shorten a list."
        )
    return {key: given for key, given in keys.items() if key not in lists}, values


def combinations(sweep: Sweep) -> list[dict[str, Any]]:
    """Return every combination, with the last key changing fastest. No key gives one."""
    return [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]


def _is_list(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
