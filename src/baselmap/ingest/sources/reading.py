from baselmap.ingest.reading import *  # noqa: F403
