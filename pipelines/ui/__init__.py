"""`baselmap ui`: Dagster's webserver and daemon for one workspace, and the watch beside them."""
