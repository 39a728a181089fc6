"""Where things are in a workspace."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workspace:
    """A user's folder. Nothing is written outside it."""

    root: Path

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
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def internal(self) -> Path:
        return self.root / ".baselmap"
