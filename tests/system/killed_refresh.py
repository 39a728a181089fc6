"""Run baselmap, and die without any clean-up just before a chosen file operation.

Usage: killed_refresh.py AUDIT_EVENT PATH_ENDING ARGUMENT...
"""

import os
import sys

from baselmap.cli.app import main

_, fatal_event, ending, *sys.argv[1:] = sys.argv


def die_at_the_chosen_point(event, arguments):
    if event == fatal_event and any(str(argument).endswith(ending) for argument in arguments):
        os._exit(137)


sys.addaudithook(die_at_the_chosen_point)
main()
