"""The `baselmap` command."""

import gc
import importlib
import sys

import typer

from baselmap.cli.output import plain
from baselmap.errors import BaselmapError

# Each is a module of this package with a function `command`.
_COMMANDS = (
    "demo", "init", "check", "refresh", "status", "sql", "price_policy", "what_if",
    "price_loans", "report", "export", "replicate", "ui", "worker",
)  # fmt: skip

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def _about() -> None:
    """What the Basel capital and liquidity rules cost banks and their borrowers."""


for _name in _COMMANDS:
    _module = importlib.import_module(f"baselmap.cli.{_name}")
    app.command(_name.replace("_", "-"))(_module.command)


def main() -> None:
    # Importing Dagster makes a million lasting objects; searching them for cycles costs a second.
    gc.set_threshold(50_000)
    try:
        app()
    except BaselmapError as error:
        print("Error:", "\n".join(map(plain, str(error).split("\n"))), file=sys.stderr)
        sys.exit(1)
    finally:
        gc.freeze()  # spares one more search at exit
