"""`print_frame` is in `output`."""

from baselmap.cli.output import print_frame

__all__ = ["print_frame"]
