"""Runs the benchmarks, each in a process of its own, and prints the tables that docs/benchmarks.md shows."""

import argparse
import importlib
import subprocess
import sys
from pathlib import Path

from harness import HEADING

TOPICS = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(TOPICS)}; by default all but those on request")
    parser.add_argument("--quick", action="store_true", help="small sizes, to see that everything runs")
    arguments = parser.parse_args()
    topics = arguments.topics or [topic for topic in TOPICS if not topic.startswith("huge")]
    if unknown := set(topics) - set(TOPICS):
        parser.error(f"no benchmark is named {', '.join(sorted(unknown))}")
    if len(topics) > 1:
        command = [sys.executable, __file__, *["--quick"] * arguments.quick]
        sys.exit(max(subprocess.run([*command, topic]).returncode != 0 for topic in topics))
    print(f"\n### {topics[0]}\n\n{HEADING}", flush=True)
    for row in importlib.import_module(f"bench_{topics[0]}").run(arguments.quick):
        print(row.markdown(), flush=True)


if __name__ == "__main__":
    main()
