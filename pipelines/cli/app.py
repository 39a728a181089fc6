"""The `baselmap` command."""

import importlib
import importlib.util
import sys

import typer

from baselmap.errors import BaselmapError

# Each is a module of this package with a function `command`.
_COMMANDS = (
    "demo", "init", "check", "refresh", "sql", "what_if", "price_loans",
    "report", "export", "replicate", "ui", "worker",
)  # fmt: skip

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _about() -> None:
    """What the Basel capital and liquidity rules cost banks and their borrowers."""


for _name in _COMMANDS:
    if importlib.util.find_spec(f"baselmap.pipelines.cli.{_name}"):
        _module = importlib.import_module(f"baselmap.pipelines.cli.{_name}")
        app.command(_name.replace("_", "-"))(_module.command)


def main() -> None:
    try:
        app()
    except BaselmapError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
