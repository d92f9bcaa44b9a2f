"""What building the GNU cross-compiler needs from the system, by Debian package."""

import os
import shlex
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

SOURCE_ROOT = Path("/usr/src")
_TARBALLS = {"binutils-source": "binutils/binutils-*.tar.*", "gcc-12-source": "gcc-12/gcc-12*.tar.*"}
_PROGRAMS = {
    "make": "make",
    "cc": "build-essential",
    "c++": "build-essential",
    "tar": "tar",
    "xz": "xz-utils",
    "bison": "bison",
    "flex": "flex",
}
_HEADERS = {"gmp.h": "libgmp-dev", "mpfr.h": "libmpfr-dev", "mpc.h": "libmpc-dev"}


def debian_tarball(package: str) -> Path | None:
    return max(SOURCE_ROOT.glob(_TARBALLS[package]), default=None)


def missing_packages(sources: Iterable[str] = tuple(_TARBALLS)) -> list[str]:
    """`sources` are the source packages that no tarball of the user's replaces."""
    missing = [package for package in sources if debian_tarball(package) is None]
    missing += [package for program, package in _PROGRAMS.items() if not shutil.which(program)]
    missing += [package for header, package in _HEADERS.items() if not _has_header(header)]
    return list(dict.fromkeys(missing))


def apt_command(packages: Iterable[str]) -> str:
    return f"sudo apt install {' '.join(packages)}"


def _has_header(name: str) -> bool:
    options = shlex.split(os.environ.get("CPPFLAGS", ""))
    command = ["cc", *options, "-E", "-include", name, "-x", "c", os.devnull]
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False
