from baselmap.ingest.fields import *  # noqa: F403
