"""The command line. Commands import heavy libraries inside their bodies, to start fast."""
