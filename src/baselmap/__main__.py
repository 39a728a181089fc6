"""`python -m baselmap`."""

from baselmap.cli.app import main

main()
