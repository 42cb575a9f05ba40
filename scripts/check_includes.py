"""Fails if the includes of src/ run in a circle, between files or between folders.

A source file and its header count as one.
"""
import re
import sys
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Callable


def includes(source: Path) -> list[tuple[Path, Path]]:
    return [(file.relative_to(source), Path(name)) for file in sorted(source.rglob("*.[ch]"))
            for name in re.findall(r'^#include "(.+/.+)"', file.read_text(), re.MULTILINE)]


def circle(source: Path, unit: Callable[[Path], Path]) -> list[str]:
    uses = defaultdict(set)
    for file, header in includes(source):
        if unit(file) != unit(header):
            uses[str(unit(header))].add(str(unit(file)))
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as error:
        return list(error.args[1])
    return []


def main(source: Path) -> int:
    circles = [circle(source, lambda file: file.with_suffix("")),
               circle(source, lambda file: file.parent)]
    for found in filter(None, circles):
        print("these include one another:", " -> ".join(found), file=sys.stderr)
    return int(any(circles))


if __name__ == "__main__":
    raise SystemExit(main(Path(sys.argv[1])))
