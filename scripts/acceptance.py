"""Runs the black-box cases of a folder against the service at SERVICE_URL."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path


def copy_without(folder: Path, copy: Path, left_out: set[str]) -> list[Path]:
    """Writes the cases that remain into `copy`, and gives their files.

    The runner takes whole files, and finds a case's uploads from the file's folder, so their paths are made absolute.
    """
    files, known = [], set()
    for file in sorted(folder.glob("*.json")):
        cases = json.loads(file.read_text())
        known |= {file.name, *(case["name"] for case in cases)}
        if file.name in left_out:
            print(f"acceptance: leaving out {file.name}, with {len(cases)} cases")
            continue
        kept = []
        for case in cases:
            if case["name"] in left_out:
                print(f"acceptance: leaving out {case['name']!r} of {file.name}")
                continue
            for step in case["steps"]:
                if "file" in step:
                    step["file"] = str(folder / step["file"])
                if "parts" in step:
                    step["parts"] = {name: str(folder / path) for name, path in step["parts"].items()}
            kept.append(case)
        files.append(copy / file.name)
        files[-1].write_text(json.dumps(kept))
    if unknown := left_out - known:
        raise SystemExit(f"acceptance: {folder} has no file or case named {', '.join(map(repr, sorted(unknown)))}")
    return files


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the cases, and their runner `run`")
    parser.add_argument("--skip", action="append", default=[], metavar="NAME", help="a file or a case to leave out")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    left_out = set(arguments.skip)
    with tempfile.TemporaryDirectory() as copy:
        files = copy_without(folder, Path(copy), left_out)
        sys.stdout.flush()
        return subprocess.run([sys.executable, folder / "run", os.environ["SERVICE_URL"], *files]).returncode


if __name__ == "__main__":
    sys.exit(main())
