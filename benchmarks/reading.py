"""Times the reading of one file in the long format, without cleaning or Dagster.

Run it with the Python of each release that you compare: python benchmarks/reading.py FILE
"""

import sys
import time
from pathlib import Path

from baselmap.ingest.files.inbox import inbox_file
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.statements import read_statements

REPEATS = 10


def main(path: Path) -> None:
    files = [inbox_file(path, path.name)]
    cpu_seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        _, filings = read_statements(files, InputSettings(), {}, {})
        cpu_seconds.append(time.process_time() - start)
    print(
        f"{filings.height:,} statements. CPU seconds: {cpu_seconds[0]:.3f} for the first read, "
        f"which loads the sources and labels, and {min(cpu_seconds):.3f} for the fastest."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
