"""What every command has in common: help in plain words, and `~` in its paths."""

from enum import Enum
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from baselmap.user_paths import user_path

# What stands for an option's value in the help, by the last word of its name.
_VALUE_NAMES = {
    "pct": "NUMBER",
    "pp": "NUMBER",
    "m": "NUMBER",
    "share": "NUMBER",
    "scenario": "NAME",
    "thresholds": "NAME",
    "output": "PATH",
}


class Command(TyperCommand):
    """A command whose epilog holds its examples, one on each line."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse them. For an option that only one other command has, name that command."""
        try:
            return super().parse_args(ctx, args)
        except typer.TyperException as error:
            flag = getattr(error, "option_name", None)
            owners = [
                name
                for name, command in ctx.find_root().command.commands.items()
                if any(flag in parameter.opts for parameter in command.params)
            ]
            if len(owners) == 1 and owners != [self.name]:
                ctx.fail(f"No such option: {flag}. It is an option of `baselmap {owners[0]}`.")
            raise

    def invoke(self, ctx: Any) -> Any:
        """Run it with `~` expanded, which shells do not do in `--workspace=~/study` or in cron."""
        ctx.params = {name: _expanded(value) for name, value in ctx.params.items()}
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(_usage(each) for each in arguments if each.get_help_record(ctx))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the parameters by group, with a name for each value in place of its Python type."""
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                groups.setdefault(_group(parameter), []).append((_spelling(parameter), record[1]))
        for heading, rows in groups.items():
            with formatter.section(heading):
                formatter.write_dl(rows)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        """List the examples unwrapped, so that they can be copied."""
        with formatter.section("Examples"):
            for example in (self.epilog or "").splitlines():
                formatter.write(f"  {example}\n")


def _expanded(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(map(_expanded, value))
    return user_path(value) if isinstance(value, Path) else value


def _group(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    return parameter.rich_help_panel or "Options"


def _usage(argument: Any) -> str:
    name = _value_name(argument).strip("[].")
    if not argument.required:
        name = f"[{name}]"
    return name if argument.nargs == 1 else f"{name}..."


def _spelling(parameter: Any) -> str:
    """Return the parameter as a user types it, such as `-w, --workspace DIR`."""
    if parameter.param_type_name == "argument":
        return _value_name(parameter)
    flags = ", ".join(sorted(parameter.opts, key=len))
    return flags if parameter.is_flag else f"{flags} {_value_name(parameter)}"


def _value_name(parameter: Any) -> str:
    if parameter.metavar:
        return str(parameter.metavar)
    if isinstance(parameter.default, Enum):
        return "|".join(choice.value for choice in type(parameter.default))
    last_word = parameter.name.rpartition("_")[2]
    return _VALUE_NAMES.get(last_word, str(last_word).upper())
