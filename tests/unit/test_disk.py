"""Renames and deletions outlast a refusal that passes, as those of Windows do."""

import os

import pytest

from baselmap import disk


def refuse(monkeypatch, operation, times):
    real, refusals = getattr(os, operation), iter(range(times))

    def refusing(*arguments, **options):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        return real(*arguments, **options)

    monkeypatch.setattr(os, operation, refusing)
    monkeypatch.setattr(disk, "RETRY_PAUSES_SECONDS", (0, 0))


def test_a_refusal_that_passes_is_outlasted(tmp_path, monkeypatch):
    folder = tmp_path / "folder"
    folder.mkdir()
    (folder / "draft").write_text("new")
    refuse(monkeypatch, "replace", times=2)
    disk.replace(folder / "draft", folder / "target")
    assert (folder / "target").read_text() == "new"
    refuse(monkeypatch, "unlink", times=2)
    disk.remove(folder)
    assert not folder.exists()


def test_a_lasting_refusal_is_raised(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    refuse(monkeypatch, "unlink", times=3)
    with pytest.raises(PermissionError):
        disk.remove(tmp_path / "file")
