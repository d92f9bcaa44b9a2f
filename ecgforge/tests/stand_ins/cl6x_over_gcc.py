"""Stands in for TI's compiler on the firmware, by turning its assembly and command file into GNU's.

So a wrong name, section, address or list of files shows. TI's own parsers are not tried.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

GCC = [os.environ["STAND_IN_GCC"], "-march=c67x", "-fno-tree-vectorize", "-msdata=none"]
RUNTIME = Path(os.environ["STAND_IN_RUNTIME"])
KNOWN = re.compile(r"-mv6710|--abi=coffabi|-q|-c|-O2|-ms3|-I.+|\w+\.(c|asm|obj)")


def undecorated(text):
    """COFF puts an underscore before each C name, and ELF does not."""
    return re.sub(r"(?<![\w$])_(?!c_int00)", "", text)


def compile_unit(unit):
    output = ["-c", "-o", unit.with_suffix(".obj")]
    if unit.suffix == ".c":
        ansi = ["-std=c89", "-pedantic-errors", "-Wno-long-long", "-isystem", RUNTIME / "include"]
        assert not re.search(r"\b__(attribute|builtin|asm|inline)", unit.read_text())
        subprocess.run([*GCC, *ansi, "-Os", unit, *output], check=True)
        return
    text = unit.read_text()
    assert set(re.findall(r"^\s+\.(\w+)", text, re.M)) <= {"sect", "global", "byte"}
    assert all(re.fullmatch(r"|;.*|[\w$]+:|\s.*", line) and len(line) < 200 for line in text.splitlines())
    for names in re.findall(r"\.global (.*)", text):
        assert all(name.startswith(("_", "C$$")) for name in names.split(", "))
    text = re.sub(r'\.sect "(.+)"', r'.section \1, "ax"', undecorated(text))
    subprocess.run([*GCC, "-x", "assembler", "-", *output], input=text.encode(), check=True)


def link(objects, command_file, output):
    script = undecorated(Path(command_file).read_text())
    script = re.sub(r"-e (\w+)", r"ENTRY(\1)", script)
    for word in ("origin", "length", "align"):
        script = script.replace(word, word.upper())
    script = re.sub(r"(\.\w+) > (\w+)", r"\1 : { *(\1) } > \2", script)
    script = re.sub(
        r"GROUP > (\w+)\s+\{\n(.*?)\n    \}",
        lambda group: "\n".join(f"{line} > {group[1]}" for line in group[2].splitlines()),
        script,
        flags=re.S,
    )
    Path("gnu.ld").write_text(script)
    library = ["-Os", "-fno-builtin", "-fno-tree-loop-distribute-patterns", "-isystem", RUNTIME / "include"]
    library += [RUNTIME / "string.c", "-lgcc"]
    subprocess.run([*GCC, "-nostdlib", "-T", "gnu.ld", *objects, *library, "-o", output], check=True)


arguments = sys.argv[1:]
if arguments == ["-version"]:
    print("TMS320C6x C/C++ Compiler v7.4.24")
    sys.exit()
end = arguments.index("-z") if "-z" in arguments else len(arguments)
assert all(map(KNOWN.fullmatch, arguments[:end]))
inputs = [Path(each) for each in arguments[:end] if not each.startswith("-")]
if "-z" in arguments:
    link(inputs, arguments[end + 1], arguments[arguments.index("-o") + 1])
else:
    for each in inputs:
        compile_unit(each)
