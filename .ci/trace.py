"""Judges the outside runs and captures. Takes the binary.

With a capture of `conform` and its JSON as further arguments, it judges those instead.
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT.parent / "shared" / "data"
MCXCHECK = sys.argv[1]

# The two runs whose timers the data's README gives as changed.
SETTINGS = {"broadcast-max-duration": "TFB1=10s", "group-max-duration": "TFG6=20s"}


def run(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([MCXCHECK, *arguments], capture_output=True, text=True, check=False)


def judged(file: Path, *flags: str) -> dict[str, Any]:
    result = run("trace", str(file), "--json", *flags)
    assert result.returncode in (0, 1), f"{file}: {result.stderr}"
    report: dict[str, Any] = json.loads(result.stdout)
    assert report["complete"], f"{file}: {report['warnings']}"
    return report


def nist() -> None:
    """The tables in the docs must have every deviation, and no other."""
    page = (ROOT / "docs" / "nist.md").read_text(encoding="utf-8")
    # A row starts with a reading, or with words from the message of a fault.
    rows = re.findall(r"^\| `(.+?)` \| (\d+) \| (\d+) \|", page, re.MULTILINE)
    faults = [key for key, _, _ in rows if " " in key or key == "aborts"]
    found: dict[str, list[str]] = defaultdict(list)
    files = sorted((DATA / "nist-traces").glob("*.jsonl"))
    events = skipped = 0
    for file in files:
        report = judged(file, *(["--set", SETTINGS[file.stem]] if file.stem in SETTINGS else []))
        events, skipped = events + report["events"], skipped + report["skipped"]
        for it in report["deviations"]:
            words = it["message"].replace("`", "")
            fault = next((key for key in faults if key in words), f"{file.name}: {words}")
            found[it["explained_by"] or fault].append(file.stem)
    fresh = {key: (len(runs), len(set(runs))) for key, runs in found.items()}
    assert fresh == {key: (int(count), int(runs)) for key, count, runs in rows}, fresh
    totals = f"{len(files)} runs have {events:,} lines, of which {skipped} are skipped"
    assert totals in " ".join(page.split()), totals
    print(f"NIST: {totals}")


def samples() -> None:
    files = sorted((DATA / "captures").glob("*.pcap*"))
    for file in files:
        result = run("trace", str(file))
        is_read = result.returncode == 0 and "No mission-critical traffic" in result.stdout
        is_refused = result.returncode == 2 and "link type" in result.stderr
        assert is_read or is_refused, f"{file}: {result.stdout}{result.stderr}"
    assert len(files) >= 19
    print(f"{len(files)} sample captures")


def conformance(capture: Path, results: Path) -> None:
    """Only the test system may deviate, under each case's timers and readings."""
    cases = json.loads(results.read_text(encoding="utf-8"))["cases"]
    heard = 0
    for case in cases:
        flags = [f"--set={key}={value}" for key, value in case["settings"].items()]
        report = judged(capture, *flags, *(f"--reading={name}" for name in case["readings"]))
        client = case["client"].removesuffix(":8809")
        heard += any(it["name"] == client for it in report["devices"])
        own = [it for it in report["deviations"] if it["device"] == client]
        assert not own, f"{case['name']}: {own}"
    assert heard > len(cases) / 2  # In a few cases the client only listens.
    print(f"the client's frames in {heard} cases")


if len(sys.argv) > 2:
    conformance(Path(sys.argv[2]), Path(sys.argv[3]))
else:
    nist()
    samples()
