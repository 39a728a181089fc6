"""The size of a workspace's report, the time to write it, and the time to its first screen.

Run it as `python benchmarks/report.py WORKSPACE`. It needs Playwright, and Chromium on PATH.
"""

import shutil
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import median

from baselmap.report.html.page import write_report
from baselmap.workspace.paths import Workspace

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OPENINGS = 3
_WHEN_DRAWN = """selector => new Promise(done => {
    const look = () =>
        document.querySelector(selector) ? done(performance.now()) : requestAnimationFrame(look);
    look();
})"""


def seconds_to_draw(report):
    """From the start of loading to the summary with its chart, and to every chart."""
    from playwright.sync_api import sync_playwright

    times = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-background-networking"]
        )
        for _ in range(OPENINGS):
            page = browser.new_page(viewport={"width": 1280, "height": 800})  # with no cache
            page.goto(report.resolve().as_uri(), wait_until="commit")
            ends = ("#summary svg, body[aria-busy=false]", "body[aria-busy=false]")
            times.append([page.evaluate(_WHEN_DRAWN, end) / 1000 for end in ends])
            page.close()
    return [median(each) for each in zip(*times, strict=True)]


def main():
    workspace = Workspace(Path(sys.argv[1]))
    started = time.process_time()
    write_report(workspace)
    print("| Report | |\n|---|--:|")
    print(f"| CPU seconds to write | {time.process_time() - started:.2f} |")
    print(f"| Size, MB | {workspace.report.stat().st_size / 1e6:.2f} |")
    if not (CHROMIUM and find_spec("playwright")):
        print("\nThe page was not opened, for want of Playwright or of Chromium on PATH.")
        return
    first, whole = seconds_to_draw(workspace.report)
    print(f"| Seconds to the first screen, with its chart | {first:.2f} |")
    print(f"| Seconds to every chart | {whole:.2f} |")


if __name__ == "__main__":
    main()
