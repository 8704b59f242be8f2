"""Run the command as a user would, and take its time and memory from outside."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

OUT = Path("outputs/benchmarks/large")

Result = dict[str, Any]


def measured(*command: object) -> tuple[Result, str]:
    """Return a process's seconds and peak memory, and what it printed on standard error."""
    environment = {**os.environ, "GEOROUTE_CACHE": str(OUT / "cache")}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *map(str, command)],
        env=environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stderr
        printed = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(printed)
    seconds = round(time.perf_counter() - began, 1)
    return {"seconds": seconds, "MB": round(usage.ru_maxrss / 1024)}, printed


def georoute(name: str, *arguments: object, cold: bool = False) -> Result:
    """Make a plan in a folder of that name. `cold` starts with no cached streets."""
    if cold:
        shutil.rmtree(OUT / "cache", ignore_errors=True)
    result, printed = measured("-m", "georoute", *arguments, "--out", OUT / name)
    plan = json.loads((OUT / name / "plan.json").read_text("utf-8"))
    longest, total = plan["summary"]["longest"], plan["summary"]["total"]
    stages = re.findall(r"^(\w[\w ]+?) +([\d.]+) s", printed, re.MULTILINE)
    return result | {
        "longest": longest,
        "above the mean, %": round(100 * (longest * len(plan["agents"]) / total - 1), 2),
        "unserved": len(plan["unserved"]),
        "stages": {stage: float(seconds) for stage, seconds in stages},
    }


def map_opening(name: str) -> Result:
    """Time a plan's map in chromium, with no network, until its first frame is painted."""
    from playwright.sync_api import sync_playwright

    path = (OUT / name / "map.html").resolve()
    with sync_playwright() as playwright:
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True)
        began = time.perf_counter()
        page.goto(path.as_uri())
        page.wait_for_selector(".depot-marker")
        page.screenshot(path=OUT / f"{name}.png")
        seconds = time.perf_counter() - began
    return {"seconds": round(seconds, 1), "file MB": round(path.stat().st_size / 1e6, 1)}
