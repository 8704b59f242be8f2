"""Zip the plugin for QGIS's "Install from ZIP": python qgis_plugin/build_zip.py [FILE.zip]"""

import sys
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().with_name("georoute_processing")


def build(target: Path) -> Path:
    target.parent.mkdir(parents=True, exist_ok=True)
    files = [*sorted(PLUGIN.glob("*.py")), PLUGIN / "metadata.txt", PLUGIN.parents[1] / "LICENSE"]
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"{PLUGIN.name}/{file.name}")
    return target


if __name__ == "__main__":
    print("Wrote", build(Path(sys.argv[1] if sys.argv[1:] else f"dist/{PLUGIN.name}.zip")))
