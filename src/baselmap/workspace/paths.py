"""Where things are in a workspace."""

import os
import zlib
from dataclasses import dataclass
from pathlib import Path

from baselmap.errors import BaselmapError
from baselmap.user_paths import user_path


@dataclass(frozen=True)
class Workspace:
    """A user's folder. Nothing is written outside it, unless it is a snapshot."""

    root: Path

    def exists(self) -> bool:
        """Whether the folder is in use as a workspace."""
        return self.inbox.is_dir() or self.settings_file.exists() or self.warehouse.exists()

    def require_outside_inbox(self, output: Path) -> None:
        workspace = self.owner or self
        if output.resolve().is_relative_to(workspace.inbox.resolve()):
            raise BaselmapError(
                f"{output} is in the inbox, which is for filings. Name another place."
            )

    @property
    def settings_file(self) -> Path:
        return self.root / "baselmap.toml"

    @property
    def inbox(self) -> Path:
        return self.root / "inbox"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def pending_warehouse(self) -> Path:
        """New results that could not take the warehouse's place, because it was open."""
        return self.root / "warehouse.new.duckdb"

    @property
    def template(self) -> Path:
        return self.root / "template.csv"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def internal(self) -> Path:
        return self.root / ".baselmap"

    @property
    def lock_file(self) -> Path:
        return self.internal / "refresh.lock"

    @property
    def attempts(self) -> Path:
        """A file for the refresh under way, and one for each of the latest that failed."""
        return self.internal / "attempts"

    @property
    def last_look(self) -> Path:
        """The fingerprint that the inputs had when a refresh last read them, and their stamp."""
        return self.internal / "last_look"

    @property
    def named_files_list(self) -> Path:
        """The paths of the files that the settings named when a refresh last read them."""
        return self.internal / "named_files.json"

    @property
    def store(self) -> Path:
        """The tables and parsed files that steps hand on, and that later refreshes reuse."""
        return self.internal / "store"

    @property
    def stores_of_earlier_releases(self) -> list[Path]:
        """Work that other code left for reuse, and that a refresh therefore deletes."""
        return [self.internal / "stages", self.internal / "cache"]

    @property
    def warehouse_contents(self) -> Path:
        """The checksums of the warehouse and its tables, as the last refresh left them."""
        return self.internal / "warehouse.json"

    @property
    def cache(self) -> Path:
        """The folder for what no data changes. Workspaces can share one, as BASELMAP_CACHE."""
        return user_path(os.environ.get("BASELMAP_CACHE") or self.internal)

    @property
    def scratch(self) -> Path:
        """Files that belong to the refresh under way, and go when it ends."""
        return self.internal / "scratch"

    @property
    def incoming(self) -> Path:
        """Files on trial: they are read as if in the inbox, and join it if they prove good."""
        return self.scratch / "incoming"

    @property
    def dagster_home(self) -> Path:
        return self.internal / "dagster"

    @property
    def kept(self) -> Path:
        """What a refresh replaced and the user may still want."""
        return self.root / "kept"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def snapshot_record(self) -> Path:
        """The file that marks this folder as a snapshot, and holds its files' checksums."""
        return self.root / "baselmap-snapshot.json"

    @property
    def is_snapshot(self) -> bool:
        return os.path.lexists(self.snapshot_record)

    @property
    def owner(self) -> "Workspace | None":
        """The workspace that this is a snapshot of, unless the snapshot was moved elsewhere."""
        parent = self.root.resolve().parent
        workspace = Workspace(parent.parent)
        return workspace if self.is_snapshot and parent == workspace.snapshots else None

    def named_file(self, name: str) -> Path:
        """Return the file that the settings name so, or the copy that a snapshot kept of it."""
        copy = self.root / frozen_name(name)
        return copy if copy.exists() else self.root / user_path(name)

    @property
    def exports(self) -> Path:
        """The default folder for exports. A snapshot's lies outside it."""
        if not self.is_snapshot:
            return self.root / "export"
        root = self.root.resolve()
        if self.owner:
            return self.owner.exports / root.name
        return root.with_name(f"{root.name}-export")


def frozen_name(name: str) -> str:
    """Return where a snapshot keeps a file that the settings name, which may lie anywhere."""
    path = Path(name)
    if not (path.anchor or name.startswith("~") or ".." in path.parts):
        return path.as_posix()
    return f"outside/{zlib.crc32(name.encode(errors='replace')):08x}/{path.name}"


def require_outside_snapshots(path: Path) -> None:
    """Refuse a path that is about to be written, if it is a snapshot or lies in one."""
    resolved = path.resolve()
    for folder in (resolved, *resolved.parents):
        if Workspace(folder).is_snapshot:
            raise BaselmapError(
                f"{folder} is a snapshot, which no command may change. Name a folder outside it."
            )
