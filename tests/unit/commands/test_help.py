"""Every command explains itself in plain words."""

import re
import shlex
from importlib.metadata import version

import pytest
import typer
from typer.testing import CliRunner

from baselmap.cli.app import app

COMMANDS = typer.main.get_command(app).commands


def shown(*arguments):
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0, result.output
    return result.output


def test_version_is_the_installed_one():
    assert shown("--version") == f"baselmap {version('baselmap')}\n"


def test_the_first_help_lists_every_command():
    assert shown("-h") == shown("--help")
    assert [name for name in COMMANDS if f"\n  {name} " not in shown("-h")] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_every_option_and_no_python_type(name):
    text = shown(name, "-h")
    assert text == shown(name, "--help")
    assert not re.search(r"<[\w\[\]| ]+>|list\[|\{\w+\}|\b(None|True|False|str|int|bool)\b", text)
    options = [each for each in COMMANDS[name].params if each.param_type_name == "option"]
    assert [each.name for each in options if not each.hidden and each.opts[0] not in text] == []


@pytest.mark.parametrize("name", COMMANDS)
def test_help_ends_with_examples_that_the_command_accepts(name):
    examples = shown(name, "-h").partition("\nExamples:\n")[2].splitlines()
    assert examples
    for example in examples:
        program, command, *arguments = shlex.split(example)
        assert (program, command) == ("baselmap", name)
        COMMANDS[name].make_context(name, arguments)
