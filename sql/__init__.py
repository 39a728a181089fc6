"""All of baselmap's SQL, a query a file. Each file states the grain of its rows."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2

_SQL_TYPES = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}


@cache
def script(name: str) -> str:
    """The text of a file of this package, such as `banks/subtotals`."""
    return (files(__package__) / f"{name}.sql").read_text("utf-8")


@cache
def template(name: str) -> "jinja2.Template":
    """A file that serves every declared table."""
    import jinja2  # `baselmap sql` starts faster without it

    templates = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True)
    templates.filters["literal"] = literal
    templates.globals |= {"script": script, "sql_types": _SQL_TYPES}
    return templates.from_string(script(name))


def literal(value: object) -> str:
    """Text as an SQL string, for the statements that take no parameters."""
    return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"
