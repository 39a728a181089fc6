"""File formats, known by their first bytes: those that are read, and how to convert the others."""

import re
from collections.abc import Collection
from typing import Literal

from baselmap.errors import BaselmapError

Kind = Literal[
    "text", "workbook", "old workbook", "parquet", "stata", "spss", "zip", "gzip", "bzip2", "xz"
]

SIGNATURE_BYTES = 512

_KINDS: dict[Kind, bytes] = {
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY&SY",
    "xz": rb"\xfd7zXZ\x00",
    "parquet": rb"PAR1",
    "old workbook": rb"\xd0\xcf\x11\xe0",
    # Up to Stata 12: the format's number, the byte order, then a 1 and a 0.
    "stata": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00",
    "spss": rb"\$FL[23]",
}
_KIND_OF_GROUP = dict(enumerate(_KINDS, start=1))
_ANY_KIND = re.compile(b"|".join(b"(" + signature + b")" for signature in _KINDS.values()))

_SAVE = "Save it as CSV or xlsx"
_UNPACK = "Unpack it, or pack it again as zip"
_FROM_R = 'then save the table with write.csv(banks, "banks.csv", row.names = FALSE)'
_FROM_SAS = "In SAS, save the table with PROC EXPORT and DBMS=CSV"
_FROM_PYTHON = 'In pandas, save the table with to_csv("banks.csv", index=False)'
_FROM_DATABASE = "Export the table of filings as CSV"

# A signature, what such a file is, and the cure.
_UNREAD_FORMATS = (
    (rb"RD[ABX][23]\r?\n", "an R workspace (.RData)", f"In R, open it with load(), {_FROM_R}"),
    (
        rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n",
        "an R data file (.rds)",
        f"In R, open it with readRDS(), {_FROM_R}",
    ),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS data set", _FROM_SAS),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _FROM_SAS),
    (rb".{0,200}SPSS PORT FILE", "an SPSS portable file", "In SPSS, save it as .sav or CSV"),
    (rb"New MicroTSP Workfile|EViews File", "an EViews workfile", _SAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", "In MATLAB, save the table with writetable()"),
    (rb"ARROW1\0|FEA1\0", "a Feather or Arrow file", "Save it as Parquet or CSV"),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03]c\w+[.\n]", "a Python pickle", _FROM_PYTHON),
    (rb"\x89HDF", "an HDF5 file", _FROM_PYTHON),
    (rb"SQLite format 3\0", "an SQLite database", _FROM_DATABASE),
    (rb".{8}DUCK.{3}\0", "a DuckDB database", _FROM_DATABASE),
    (rb"\0\x01\0\0Standard (?:Jet|ACE)", "an Access database", _FROM_DATABASE),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar[\0 ][0 ]", "a tar archive", _UNPACK),
    (rb"%PDF", "a PDF document", _SAVE),
    (rb"\{\\rtf", "a rich-text document", _SAVE),
)
# Formats that are zips inside, each known by a member.
_UNREAD_ZIPS = {
    "xl/workbook.bin": "an .xlsb workbook",
    "content.xml": "an OpenDocument file, such as .ods",
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
_MARKUP = (b"<!doctype", b"<html", b"<table", b"<?xml")


def kind_by_signature(start: bytes) -> Kind:
    """Return the kind of file that begins with these bytes. A workbook still counts as a zip."""
    match = _ANY_KIND.match(start)
    if match and match.lastindex:
        return _KIND_OF_GROUP[match.lastindex]
    return "text"


def kind_of_zip(name: str, members: Collection[str]) -> Kind:
    """Return whether a zip with these members is a workbook or an archive."""
    for member, description in _UNREAD_ZIPS.items():
        if member in members:
            raise _unread(name, description, _SAVE)
    return "workbook" if "xl/workbook.xml" in members else "zip"


def require_text(name: str, start: bytes) -> None:
    """Refuse a file that is empty or of a known format that is not read, and say what to do."""
    if not start:
        raise BaselmapError(f"{name} is empty. Copy it again, or remove it.")
    if start.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(_MARKUP):
        raise BaselmapError(
            f"{name} is a web page or XML, whatever its name says. If a download gave a "
            "login or error page, download it again; if Excel opens it, save it as xlsx."
        )
    for signature, description, cure in _UNREAD_FORMATS:
        if re.match(signature, start, re.DOTALL):
            raise _unread(name, description, cure)


def _unread(name: str, description: str, cure: str) -> BaselmapError:
    return BaselmapError(f"{name} is {description}, which cannot be read. {cure}.")
