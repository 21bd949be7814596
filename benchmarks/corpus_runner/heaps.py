"""`heaps`: runs benchmarks/heaps, which compares Cordon's heaps with glibc's."""

import os
import subprocess

from .common import CHECKOUT, cache


def compare() -> bool:
    command = ["cargo", "run", "--quiet", "--locked", "--release", "--package=cordon-heap-bench"]
    # This gives thread-local variables the speed that they have in a hardened program.
    variables = {**os.environ, "RUSTFLAGS": "-Crelocation-model=pie"}
    command.append(f"--target-dir={cache('heaps')}")
    return subprocess.run(command, cwd=CHECKOUT, env=variables).returncode == 0
