"""Installing, with stand-in sources that build in a moment. scripts/test builds the real ones."""

import os
import signal
import subprocess
import sys
import tarfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from ecgforge import ToolError, UsageError, install_toolchain
from ecgforge.toolchain import prerequisites

CONFIGURE = Path(__file__).parent / "stand_ins" / "configure"


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGFORGE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("STAND_IN_ISA", "C67x")
    monkeypatch.setenv("STAND_IN_BUILD", f"echo built >>{tmp_path}/builds")
    return tmp_path / "cache" / "toolchain"


@pytest.fixture
def tarballs(tmp_path):
    landmarks = {"binutils": "gas/config/tc-tic6x.c", "gcc": "gcc/config/c6x/c6x.md"}
    for name, landmark in landmarks.items():
        with tarfile.open(tmp_path / f"{name} 1.tar", "w") as tarball:
            tarball.add(CONFIGURE, f"{name}-1/configure")
            tarball.add(CONFIGURE, f"{name}-1/{landmark}")
    return {name: tmp_path / f"{name} 1.tar" for name in landmarks}


def contents(folder):
    return sorted(path.name for path in folder.iterdir())


def eventually(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("it never happened")


def test_two_installs_at_once_build_once(home, tarballs, tmp_path):
    steps = []
    with ThreadPoolExecutor() as pool:
        calls = [
            pool.submit(install_toolchain, **tarballs, progress=lambda *step: steps.append(step))
            for _ in "ab"
        ]
    results = [call.result() for call in calls]

    assert sorted(result.built for result in results) == [False, True]
    assert all(result.compiler.exists() for result in results)
    assert not install_toolchain().built
    assert (tmp_path / "builds").read_text() == "built\n"
    assert contents(home) == ["gnu-1", "lock"]
    assert steps == sorted(steps)
    assert [steps[0][0], steps[-2][0], steps[-1][0]] == [0, 1, steps[-1][1]]


def test_a_cache_with_a_space_in_its_path_is_built_elsewhere(home, tarballs, tmp_path, monkeypatch):
    monkeypatch.setenv("ECGFORGE_CACHE", str(tmp_path / "my cache"))
    monkeypatch.setenv("STAND_IN_BUILD", f"pwd >{tmp_path}/place")
    assert install_toolchain(**tarballs).compiler.is_relative_to(tmp_path / "my cache")
    place = (tmp_path / "place").read_text().strip()
    assert " " not in place
    assert not Path(place).parent.exists()


def test_a_failed_build_leaves_only_its_log_and_can_be_tried_again(home, tarballs, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("STAND_IN_BUILD", "false")
        with pytest.raises(ToolError, match=r"(?s)building GCC failed.*build\.log.*Error 1"):
            install_toolchain(**tarballs)
    assert contents(home) == ["build.log", "lock"]
    assert install_toolchain(**tarballs).built


def test_a_libgcc_for_another_processor_is_not_installed(home, tarballs, monkeypatch):
    monkeypatch.setenv("STAND_IN_ISA", "C674x")
    with pytest.raises(ToolError, match="built for C674x and not for C67x"):
        install_toolchain(**tarballs)
    assert contents(home) == ["build.log", "lock"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_build_leaves_no_files_and_no_process(home, tarballs, tmp_path, monkeypatch, ending):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    monkeypatch.setenv("STAND_IN_BUILD", f"(echo started; exec sleep 600) >{pipe}")
    command = [sys.executable, "-m", "ecgforge", "toolchain", "install"]
    options = [f"--{name}={path}" for name, path in tarballs.items()]

    def hear_ctrl_c():  # a shell's background job would inherit it ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as build:
        with subprocess.Popen(
            [*command, *options], stderr=subprocess.PIPE, preexec_fn=hear_ctrl_c
        ) as process:
            eventually(lambda: build.read(100))
            process.send_signal(ending)
            assert b"Traceback" not in process.stderr.read()
        eventually(lambda: build.read(100) == b"")  # the end of a pipe: nothing holds it open
    eventually(lambda: contents(home) == ["build.log", "lock"])
    assert process.returncode != 0


def test_missing_packages_are_named_before_anything_is_built(home, tarballs, tmp_path, monkeypatch):
    monkeypatch.setattr(prerequisites, "SOURCE_ROOT", tmp_path)
    with pytest.raises(ToolError, match="`sudo apt install binutils-source gcc-12-source`"):
        install_toolchain()
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=r"apt install binutils-source make .* flex libgmp-dev"):
        install_toolchain(gcc=tarballs["gcc"])
    assert not home.exists()


def test_bad_arguments_are_refused(home, tarballs):
    with pytest.raises(UsageError, match=r"absent\.tar: there is no such file"):
        install_toolchain(gcc="absent.tar")
    with pytest.raises(UsageError, match="1 or more"):
        install_toolchain(jobs=0)
    with pytest.raises(ToolError, match=r"unpacking .*gcc 1\.tar failed"):
        install_toolchain(binutils=tarballs["gcc"], gcc=tarballs["binutils"])
