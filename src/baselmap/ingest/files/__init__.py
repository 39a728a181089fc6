"""Bytes to grids of text: archives, encodings, CSV, workbooks and Parquet."""
