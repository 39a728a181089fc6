"""Countries as the settings name them in a section's title, such as [scenarios.x.countries.DE]."""

_KOSOVO = "XK"  # in wide use, though ISO has not assigned it


def two_letter_code(written: str) -> str | None:
    """Return the ISO code for a two-letter code in any case, or for UK; None for other text."""
    import pycountry  # slow to load, and most settings name no country

    code = "GB" if written.upper() == "UK" else written.upper()
    if code == _KOSOVO or pycountry.countries.get(alpha_2=code):
        return code
    return None
