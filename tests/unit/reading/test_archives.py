"""Archives: what they hold is listed once, and limited as a whole."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.files import limits
from baselmap.ingest.files.containers import file_part, unpack
from support.filing_samples import (
    as_csv,
    as_workbook,
    assert_is_panel,
    long_rows,
    read_inbox,
    zipped,
)

CLEAN = as_csv(long_rows()).encode()
WORKBOOK = as_workbook({"A": [["x" * 20_000]]})


def unpacked(tmp_path, content):
    (tmp_path / "all").write_bytes(content)
    return unpack(file_part(tmp_path / "all", "all"), lambda _: True)


def packages(count, members=5, content="x" * 100):
    inner = zipped({f"{number}.csv": content for number in range(members)})
    return zipped({f"{number}.zip": inner for number in range(count)})


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file_is_read_alone_in_a_zip_and_around_one(tmp_path, compress):
    forms = [compress(CLEAN), zipped({"a": compress(CLEAN)}), compress(zipped({"a": CLEAN}))]
    for content in forms:
        assert_is_panel(read_inbox(tmp_path, {"banks": content})[1])


def test_the_directory_of_each_zip_is_read_once(tmp_path, monkeypatch):
    content, opened = packages(20, members=65), []

    class CountedZipFile(zipfile.ZipFile):
        def __init__(self, file):
            opened.append(file)
            super().__init__(file)

    monkeypatch.setattr(zipfile, "ZipFile", CountedZipFile)
    parts = unpacked(tmp_path, content)
    assert [(part.kind(), part.content()) for part in parts] == [("text", b"x" * 100)] * 1300
    assert len(opened) == 21


def test_the_limit_on_members_admits_a_thousand_packages():
    assert limits.ARCHIVE_MEMBERS > 1000 * (65 + 1)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="open files cannot be counted here")
def test_no_file_stays_open(tmp_path):
    before = len(list(Path("/dev/fd").iterdir()))
    parts = unpacked(tmp_path, packages(2))
    assert parts[0].content() and len(list(Path("/dev/fd").iterdir())) <= before


@pytest.mark.parametrize(
    ("limit", "size", "content"),
    [
        ("UNPACKED_BYTES", 15_000, packages(2, members=1, content="x" * 10_000)),
        ("UNPACKED_BYTES", 15_000, zipped(dict.fromkeys("ab", gzip.compress(bytes(10_000))))),
        ("UNPACKED_BYTES", 15_000, gzip.compress(bytes(10_000)) * 2),
        ("UNPACKED_BYTES", 50_000, zipped(dict.fromkeys("ab", WORKBOOK))),
        ("ARCHIVE_MEMBERS", 11, packages(2)),
        ("INNER_ARCHIVE_BYTES", 700, packages(2)),
    ],
    ids=["zips", "gzips", "joined gzips", "workbooks", "members", "held"],
)  # fmt: skip
def test_parts_within_a_limit_are_over_it_together(tmp_path, monkeypatch, limit, size, content):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(BaselmapError, match=f"^all is over the limit of {size:,}"):
        unpacked(tmp_path, content)
    monkeypatch.setattr(limits, limit, 2 * size)
    assert unpacked(tmp_path, content)


def test_a_damaged_member_is_named(tmp_path):
    stored = io.BytesIO()
    with zipfile.ZipFile(stored, "w") as archive:
        archive.writestr("banks.csv", CLEAN)
    good = stored.getvalue()
    faults = {
        good[:-30]: r"^all/b\.zip is a zip archive or workbook that was cut off",
        good.replace(b"1300000", b"1300001"): r"^all/b\.zip/banks\.csv cannot be read \(Bad CRC",
    }
    for bad, message in faults.items():
        with pytest.raises(BaselmapError, match=message):
            read_inbox(tmp_path, {"all": zipped({"a.zip": good, "b.zip": bad, "c.zip": good})})


@pytest.mark.parametrize(
    ("stored", "shown"), [("café".encode(), "café"), ("cafés".encode("cp437"), "cafés")]
)
def test_a_name_that_the_zip_does_not_mark_is_utf8_if_it_can_be(tmp_path, stored, shown):
    (part,) = unpacked(tmp_path, zipped({"NAME_": CLEAN}).replace(b"NAME_", stored))
    assert part.name == f"all/{shown}"
