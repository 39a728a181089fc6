"""`baselmap init`."""

from pathlib import Path

from baselmap.cli.options import WorkspaceOption
from baselmap.cli.output import plain
from baselmap.workspace.paths import Workspace, require_outside_snapshots


def command(workspace: WorkspaceOption = Path()) -> None:
    """Start a workspace: commented settings, an inbox and a template CSV. Overwrites nothing."""
    from baselmap.workspace.system_errors import disk_errors_explained
    from baselmap.workspace.templates import filings_template, settings_template

    require_outside_snapshots(workspace)
    paths = Workspace(workspace)
    texts = {paths.settings_file: settings_template(), paths.template: filings_template()}
    with disk_errors_explained():
        paths.inbox.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            if path.exists():
                print(plain(f"Kept {path} as it is"))
            else:
                path.write_text(text, "utf-8")
                print(plain(f"Wrote {path}"))
    print(plain(f"Put your filings in {paths.inbox}, then run `baselmap refresh`."))
