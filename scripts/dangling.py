"""usage: dangling.py BUILD_FOLDER. Finds references to temporaries in Cython's C++ output.

Cython compiles `vector[i] = a if c else b` and `vector.push_back(a if c else b)` to a pointer at
the chosen branch, which dangles unless that branch is a variable.
"""

import re
import sys
from pathlib import Path

LASTING = re.compile(r"\(__pyx_v_[\w>.-]+\[.*\]\)|__pyx_v_[\w>.-]+|.*\.(back|front)\(\)\)?")


def suspects(text: str) -> list[str]:
    found, references, place = [], set(), ""
    for line in text.splitlines():
        if line.startswith("static "):
            references = set()
        if match := re.search(r'/\* "(.*\.p[xy][xd])":(\d+)', line):
            place = ":".join(match.groups())
        if match := re.match(r"\s*__Pyx_FakeReference<.*> (__pyx_t_\d+);", line):
            references.add(match[1])
        elif match := re.match(r"\s*(__pyx_t_\d+) = (.*);", line):
            target, value = match.groups()
            if target in references and not (value in references or LASTING.fullmatch(value)):
                found.append(f"{place}: a reference to a temporary; assign it to a local first")
    return found


if __name__ == "__main__":
    files = sorted(Path(sys.argv[1]).rglob("*.pyx.cpp"))
    faults = [fault for file in files for fault in suspects(file.read_text("utf-8"))]
    sys.exit("\n".join(faults) or (None if files else f"no generated C++ in {sys.argv[1]}"))
