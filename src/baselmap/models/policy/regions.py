"""Regions, which are named lists of countries, and the spelling of both."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

# Members in 2026, when Bulgaria adopted the euro. They hold for every year of the data.
_EURO_AREA = (
    "AT", "BE", "BG", "CY", "DE", "EE", "ES", "FI", "FR", "GR", "HR", "IE", "IT", "LT", "LU", "LV",
    "MT", "NL", "PT", "SI", "SK",
)  # fmt: skip
BUILT_IN_REGIONS = {
    "EU": tuple(sorted((*_EURO_AREA, "CZ", "DK", "HU", "PL", "RO", "SE"))),
    "euro_area": _EURO_AREA,
}


def region_named(written: str, regions: Iterable[str]) -> str | None:
    """Return the region of this name, whatever its letter case or the marks between its words."""
    return next((name for name in regions if _plain(name) == _plain(written)), None)


def area_name(written: str) -> str:
    """Return a built-in region's name or a country's code, else the text as it was written."""
    return region_named(written, BUILT_IN_REGIONS) or country_code(written) or written.strip()


def country_code(written: str) -> str | None:
    """Return the ISO code for a country's name or code, or None."""
    if written in BUILT_IN_REGIONS["EU"]:
        return written
    from baselmap.ingest.parsing import countries  # slow to load, and most settings name none

    return countries.country_code(written)


def unknown_area(written: str, regions: Iterable[str]) -> str:
    """Return the message for a name that is neither a country's nor one of these regions'."""
    import pycountry

    form = {2: "alpha_2", 3: "alpha_3"}.get(len(written.strip()), "name")
    names = {getattr(country, form): country.alpha_2 for country in pycountry.countries}
    hint = nearest(written, names | {name: name for name in regions})
    return (
        f"unknown country or region {written!r}{hint}. Give an ISO code, a country's name or a "
        f"region ({', '.join(regions)}), or define the region under [regions]."
    )


def nearest(written: str, spellings: Mapping[str, str], which: str = "valid one") -> str:
    """Return the hint for a misspelt name in any letter case, given each spelling's name."""
    names = {spelling.casefold(): name for spelling, name in sorted(spellings.items())}
    found = difflib.get_close_matches(written.casefold(), names, n=1, cutoff=0)
    return f"; the nearest {which} is {names[found[0]]!r}" if found else ""


def as_list(given: Any) -> Any:
    """Return one name as a list of one, and anything else as it is."""
    return [given] if isinstance(given, str) else given


def _plain(name: str) -> str:
    return name.casefold().replace("_", " ").replace("-", " ").strip()


def _member_codes(written: tuple[str, ...]) -> tuple[str, ...]:
    """Return the members' codes. A built-in region among them stands for its own members."""
    if not written:
        raise ValueError('list at least one country, as in ["DE", "FR"]')
    codes: set[str] = set()
    for member in written:
        if region := region_named(member, BUILT_IN_REGIONS):
            codes.update(BUILT_IN_REGIONS[region])
        elif code := country_code(member):
            codes.add(code)
        else:
            choices = ", ".join(BUILT_IN_REGIONS)
            raise ValueError(
                f"unknown country {member!r}. Give an ISO code, a country's name, or a built-in "
                f"region ({choices})."
            )
    return tuple(sorted(codes))


def _with_distinct_names(given: dict[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    regions: dict[str, tuple[str, ...]] = {}
    for name, members in given.items():
        if not name.strip():
            raise ValueError("give each region a name")
        if code := country_code(name):
            raise ValueError(f"{name!r} names the country {code}. Give the region another name.")
        if other := region_named(name, regions):
            raise ValueError(f"{other!r} and {name!r} are the same name. Rename one.")
        regions[region_named(name, BUILT_IN_REGIONS) or name] = members
    return regions


Members = Annotated[tuple[str, ...], BeforeValidator(as_list), AfterValidator(_member_codes)]
Regions = Annotated[dict[str, Members], AfterValidator(_with_distinct_names)]
