"""Run the georoute command in its own interpreter, with progress and cancel."""

import os
import queue
import re
import shutil
import subprocess
import threading
import time

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

SETTING = "GEOROUTE_COMMAND"

# QGIS sets these for its own libraries, and they would mislead georoute's.
_OF_QGIS = (
    *("PYTHONHOME", "PYTHONPATH", "PYTHONEXECUTABLE"),
    *("GDAL_DATA", "GDAL_DRIVER_PATH", "PROJ_DATA", "PROJ_LIB"),
)
_END_OF_STAGE = re.compile(r" \d+\.\d s(  |$)")
_USUAL_STAGES = 6


def run(arguments: list[str], feedback: QgsProcessingFeedback, seconds: float) -> bool:
    """Run a job that takes about so many seconds. Return False if it was cancelled."""
    environment = {key: value for key, value in os.environ.items() if key not in _OF_QGIS}
    feedback.pushCommandInfo(subprocess.list2cmdline(["georoute", *arguments]))
    with subprocess.Popen(
        [_program(), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        env={**environment, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", "NO_COLOR": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    ) as child:
        said = _follow(child, feedback, seconds)
        if feedback.isCanceled():
            child.kill()
            return False
    if child.returncode:
        text = "\n".join(said[-30:])
        raise QgsProcessingException(text.rpartition("Error: ")[2] or "georoute ended abruptly.")
    return True


def _program() -> str:
    wanted = ProcessingConfig.getSetting(SETTING) or "georoute"
    program = shutil.which(wanted)
    if program is None:
        raise QgsProcessingException(
            f"The command {wanted} was not found. Install georoute with pip, outside QGIS, and "
            "give its path in Settings > Options > Processing > Providers > georoute."
        )
    return program


def _follow(child: subprocess.Popen, feedback: QgsProcessingFeedback, seconds: float) -> list[str]:
    """Pass on what the child says until it ends or the user cancels, and return its lines."""
    lines: queue.SimpleQueue = queue.SimpleQueue()

    def read() -> None:
        for line in child.stdout:
            lines.put(line.rstrip())
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    said, stages, began = [], 0, time.monotonic()
    while not feedback.isCanceled():
        spent = (time.monotonic() - began) / (seconds + 2)
        feedback.setProgress(45 * (min(stages / _USUAL_STAGES, 1) + min(spent, 1)))
        try:
            line = lines.get(timeout=0.1)
        except queue.Empty:
            continue
        if line is None:
            break
        said.append(line)
        stages += bool(_END_OF_STAGE.search(line))
        (feedback.pushWarning if line.startswith("Warning:") else feedback.pushConsoleInfo)(line)
    return said
