"""Checks that docs/status.md names every case, procedure and quoted clause. Takes the binary."""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STANDARD = ROOT.parent / "shared" / "standard"


def words(text: str) -> set[str]:
    return set(re.split(r"[\s,|;]+", text))


def main() -> None:
    page = (ROOT / "docs" / "status.md").read_text()
    listed = json.loads(subprocess.check_output([sys.argv[1], "list", "--json"]))
    names = {own["name"] for own in listed["cases"] + listed["sequences"]}
    missing = {name for name in names if name.startswith("36.579")} - words(page)
    unknown = set(re.findall(r"36\.579-\d/[\w.-]+", page)) - names
    if STANDARD.is_dir():
        quoted = (STANDARD / "quoted-clauses.txt").read_text()
        for spec, clause in re.findall(r"^\[TS (\S+), clause (\S+)\]", quoted, re.MULTILINE):
            rows = " ".join(row for row in page.splitlines() if row.startswith(f"| {spec} |"))
            missing |= {f"{spec} {clause}"} if clause not in words(rows) else set()
        generic = (STANDARD / "36.579-1_5.4_generic-procedures.txt").read_text()
        missing |= set(re.findall(r"^(5\.4\.\d+[AB]?)\b", generic, re.MULTILINE)) - words(page)
    if missing or unknown:
        sys.exit(f"docs/status.md lacks {sorted(missing)}, and wrongly has {sorted(unknown)}")
    print("docs/status.md has every case and clause")


main()
