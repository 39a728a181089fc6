"""Reading baselmap.toml, however an editor has saved it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from baselmap.errors import BaselmapError
from baselmap.ingest.files.text_encodings import UTF8, marked_encoding, unmarked_encoding
from baselmap.schemas.section import explain
from baselmap.workspace.settings import Settings

_LARGEST_BYTES = 1_000_000
_SPACE_LOOK_ALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
# What a line that is not TOML may look like, and its cure.
_CURES = (
    (r"[“”„‘’]", 'Use straight quotation marks (").'),
    (r"=\s*-?[\d.]+,\d", "Write numbers with a decimal point and no thousands separator."),
    (r"=\s*-?[\d.]+\s*%", "Leave out the percent sign."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r'=\s*".*\\', "Write / for \\, or put the text in single quotation marks."),
    (r"=\s*[^\W\d]", "Put quotation marks round text."),
    (r"^\s*[^\"'\[=]*(\w \w|[^\x00-\x7f])[^=]*=", "Put quotation marks round the key."),
)


def load_settings(path: Path) -> Settings:
    """The file's settings, or the defaults where there is no file."""
    if not path.exists():
        _refuse_misnamed(path)
        return Settings()
    try:
        return Settings.model_validate(_parse(_read_text(path), path.name))
    except ValidationError as error:
        raise BaselmapError(f"{path.name}: {explain(error)}") from error


def _refuse_misnamed(path: Path) -> None:
    """Notepad adds .txt and Explorer hides it. The defaults must not apply unnoticed."""
    for other in sorted(path.parent.glob("*")):
        if other.name.casefold() in (path.name, f"{path.name}.txt", f"{path.name}.toml"):
            raise BaselmapError(f"{other.name} is not read under that name. Rename it {path.name}.")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise BaselmapError(f"{path.name} cannot be opened: {error.strerror}.") from error
    if len(content) > _LARGEST_BYTES:
        raise BaselmapError(f"{path.name} is too large to be settings. Check that it is the file.")
    try:
        text = content.decode(marked_encoding(content) or unmarked_encoding(content) or UTF8)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise BaselmapError(
            f"{path.name}, line {line}, is in an unknown encoding. Save the file again as UTF-8."
        ) from error
    return re.sub(r"\r+\n?", "\n", text).translate(_SPACE_LOOK_ALIKES).rstrip("\x1a")


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rpartition("\n")[2]
        cure = next((cure for sign, cure in _CURES if re.search(sign, line)), "Correct that line.")
        raise BaselmapError(
            f"{name} is not valid TOML: {error}: {line.strip()[:80]!r}. {cure}"
        ) from error
