"""Fail if a kernel puts 64 bits into a C ``long``, which has only 32 on Windows.

Cython gives that type to a local that starts as a literal. This script narrows it in the
generated C, so that the compiler reports each possible truncation.
"""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

PRELUDE = """
typedef int windows_long;
#line 1
"""
locations = set()
declarations = sorted(Path("nx_rankmax").rglob("*.pxd"))
for source in filter(Path.exists, (path.with_suffix(".py") for path in declarations)):
    code = Path("build/cython", source.with_suffix(".c")).read_text(encoding="utf-8")
    code = re.sub(r"(?<!long )(?<!signed )\blong(?= __pyx_[vt]_|\)\()", "windows_long", code)
    code = re.sub(r"From_long\((?!long )", "From_long((windows_long){0} = ", code)
    command = ["gcc", "-fsyntax-only", "-Wconversion", "-I", sysconfig.get_path("include")]
    result = subprocess.run(
        [*command, "-xc", "-"], input=PRELUDE + code, stderr=subprocess.PIPE, text=True, check=True
    )
    lines = code.splitlines()
    for line in re.findall(r"<stdin>:(\d+):\d+: warning: .* to .windows_long", result.stderr):
        # Cython marks each statement with its source location.
        if markers := re.findall(r'/\* "(nx_rankmax\S+)":(\d+)', "\n".join(lines[: int(line)])):
            locations.add(":".join(markers[-1]))
for location in sorted(locations):
    print(f"{location}: give this value a type in the .pxd, with @cython.locals")
sys.exit(bool(locations))
