"""A survey of real papers on two cores: its time, its memory, and how many fits are useful.

python survey.py [FOLDER_OF_THERMOML_FILES]
"""

import json
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

from common import FITKIT, print_table, run_timed

# isort: split
from support import OUTSIDE_DATA

SAMPLE = OUTSIDE_DATA / "archive" / "thermoml-sample.tar.xz"
EXCESS = ("excess_volume", "excess_enthalpy")
OF_LIQUIDS = (
    *("density", "viscosity", "speed_of_sound", "refractive_index", "heat_capacity"),
    *("conductivity", "surface_tension", "vapour_pressure", *EXCESS),
)


def is_in_scope(entry: dict) -> bool:
    """Five points or more of a pure or binary liquid, or a sublimation pressure."""
    is_sublimation = entry["property"] == "vapour_pressure" and "crystal" in entry["phase"]
    is_of_liquid = entry["property"] in OF_LIQUIDS and "liquid" in entry["phase"]
    return (is_sublimation or is_of_liquid) and entry["n"] >= 5 and len(entry["components"]) < 3


def is_useful(entry: dict) -> bool:
    return entry["status"] == "fitted" and (entry["misfit"] <= 1 or entry["property"] in EXCESS)


def row(label: str, work: Path, papers: Path, *options: str) -> list[str]:
    output = work / "entries.json"
    cost = run_timed([*FITKIT, "survey", papers, "--json", "--jobs", 2, *options], work, output)
    entries = [json.loads(line) for line in output.read_text().splitlines()]
    in_scope = list(filter(is_in_scope, entries))
    statuses = [entry["status"] for entry in entries]
    return [
        label,
        f"{len({entry['file'] for entry in entries}):,}",
        f"{statuses.count('fitted'):,}, {statuses.count('skipped'):,}, {statuses.count('failed')}",
        f"{sum(map(is_useful, in_scope)):,} of {len(in_scope):,}",
        f"{cost.clock:.0f} s",
        f"{cost.mib:.0f} MiB",
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        papers = Path(sys.argv[1]).resolve() if sys.argv[1:] else work / "papers"
        if not sys.argv[1:]:
            if not SAMPLE.exists():
                print("No survey is timed: name a folder of ThermoML files.")
                return
            with tarfile.open(SAMPLE) as tar:
                papers.mkdir()
                for member in filter(tarfile.TarInfo.isfile, tar):
                    (papers / Path(member.name).name).write_bytes(tar.extractfile(member).read())
        for copy in range(10):
            shutil.copytree(papers, work / "tenfold" / str(copy))
        rows = [
            row("nothing written", work, papers),
            row("`--out`, `--no-figures`", work, papers, "--out", "out", "--no-figures"),
            row("ten copies, nothing written", work, work / "tenfold"),
        ]
    print_table(["survey", "files", "fitted, skipped, failed", "useful", "time", "memory"], rows)


if __name__ == "__main__":
    main()
