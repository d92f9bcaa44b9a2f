"""The core is portable C99, and no instruction stream makes it misbehave."""

import subprocess
from importlib.resources import files
from pathlib import Path

CORE = Path(str(files("ecg_sim.c671x") / "core"))
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_random_streams_run_alike_under_both_compilers_and_their_sanitizers(tmp_path):
    sources = [Path(__file__).with_name("random_streams.c"), *sorted(CORE.rglob("*.c"))]
    builds = {
        "gcc -O2": [],  # some of GCC's warnings need its optimiser
        "gcc -O0": SANITIZERS,
        "clang -O0": ["-fsanitize=undefined", "-fsanitize-trap=undefined"],
    }
    printed = set()
    for compiler, checks in builds.items():
        run(*compiler.split(), *STRICT, *checks, "-I", CORE, *sources, "-o", tmp_path / "streams")
        printed.add(run(tmp_path / "streams"))
    assert len(printed) == 1
    cycles, faults, _ = printed.pop().split()
    assert int(cycles) > 200_000
    assert int(faults) > 1000
