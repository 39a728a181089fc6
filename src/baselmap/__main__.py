"""`python -m baselmap`."""

from baselmap.pipelines.cli.app import main

main()
