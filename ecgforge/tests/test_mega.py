"""`build`, `flash` and `doctor` for the Mega."""

import json
import shlex
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

import ecgforge
from ecgforge.cli import main
from ecgforge.firmware import mega
from ecgforge.firmware.folder import write_build
from ecgforge.tests.stand_ins.mega_boot_loader import BootLoader

ROOT = Path(__file__).parents[2]
SPEC = ROOT / "examples" / "dsk-paper.toml"
PIO_PARTS = (
    "platforms/atmelavr/platform.json",
    *(
        f"packages/{name}/package.json"
        for name in ("toolchain-atmelavr", "framework-arduino-avr", "tool-scons")
    ),
    "packages/tool-avrdude/package.json",
)


@pytest.fixture(autouse=True)
def _without_the_users_platformio(tmp_path, monkeypatch):
    monkeypatch.setenv("PLATFORMIO_CORE_DIR", str(tmp_path / "platformio"))


@pytest.fixture
def cli(capsys):
    def run(*arguments, status=0):
        with pytest.raises(SystemExit, match=str(status)):
            main(list(map(str, arguments)))
        said = capsys.readouterr()
        return said.err if status else said.out

    return run


@pytest.fixture
def bare_path(tmp_path, monkeypatch):
    """The only folder on PATH, with an empty cache. The stand-in for PlatformIO gets a real build to copy."""
    real = mega.build_panel()
    (tmp_path / "bin").mkdir()
    settings = {"PIO_ELF": real.elf, "PIO_HEX": real.hex, "PIO_LOG": tmp_path / "log"}
    for name, path in (settings | {"PATH": tmp_path / "bin", "ECGFORGE_CACHE": tmp_path / "cache"}).items():
        monkeypatch.setenv(name, str(path))
    return tmp_path / "bin"


@pytest.fixture
def pio_calls(bare_path, tmp_path):
    command = shlex.join([sys.executable, str(Path(__file__).parent / "stand_ins" / "pio.py")])
    (bare_path / "pio").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (bare_path / "pio").chmod(0o755)
    for part in PIO_PARTS:
        (tmp_path / "platformio" / part).parent.mkdir(parents=True)
        (tmp_path / "platformio" / part).write_text("{}")
    (tmp_path / "log").touch()
    return lambda: [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]


def flash_contents(image, kind, folder):
    subprocess.run(["avr-objcopy", "-I", kind, "-O", "binary", image, folder / "flat"], check=True)
    return (folder / "flat").read_bytes()


def test_build_writes_the_images_and_the_project(cli, tmp_path):
    folder = tmp_path / "my panel"
    result = json.loads(cli("build", SPEC, "--board", "mega", "-o", folder, "--json"))
    flash = flash_contents(folder / "panel.hex", "ihex", tmp_path)
    assert flash == flash_contents(folder / "panel.elf", "elf32-avr", tmp_path)
    assert (result["memory"]["flash"]["used_bytes"], result["firmware_crc"]) == (
        len(flash),
        zlib.crc32(flash),
    )
    for source in (
        ROOT / "firmware_arduino" / "platformio.ini",
        *(ROOT / "firmware_arduino" / "panel").iterdir(),
    ):
        assert (folder / source.relative_to(ROOT / "firmware_arduino")).read_bytes() == source.read_bytes()
    said = cli("build", "--board", "mega", "-o", folder)
    assert f"{len(flash):,}  253,952" in said
    assert f"{result['memory']['ram']['used_bytes']:,}    8,192" in said


def test_build_keeps_edited_pins_and_the_dsks_files(tmp_path):
    write_build(tmp_path, {"flash.bin": b"the DSK's"}, ())
    ecgforge.build(None, tmp_path, board="mega")
    (tmp_path / "panel" / "pins.h").write_text("mine")
    with pytest.raises(ecgforge.UsageError, match=r"pins\.h: was changed"):
        ecgforge.build(None, tmp_path, board="mega")
    assert (tmp_path / "panel" / "pins.h").read_text() == "mine"
    assert (tmp_path / "flash.bin").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("build -o out", "Name its SPEC"),
        ("build absent.toml --board mega -o out", "absent.toml"),
        ("build --board mega --opt 0 -o out", "--opt is for the DSK"),
        ("flash", "Name its SPEC"),
        ("flash --board uno", "Choose from c6713, mega"),
        ("flash --board mega", "Add --target PORT"),
        ("flash --board mega --target loop://", "Add --target PORT"),
        ("flash --board mega --target ./absent", "no such port"),
        ("flash --board mega --target ./absent --bank-only", "for the DSK"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    assert message in cli(*arguments.split(), status=2)
    assert list(tmp_path.iterdir()) == []


def test_avrdude_writes_the_firmware_through_the_boot_loader(cli, tmp_path):
    board = BootLoader()
    with board.port() as port:
        assert f"to {port} with avrdude" in cli("flash", "--board", "mega", "--target", port)
    assert board.flash == flash_contents(mega.build_panel().elf, "elf32-avr", tmp_path).ljust(
        0x40000, b"\xff"
    )


@pytest.mark.parametrize(
    ("fault", "message"), [({"signature": b"\x1e\x95\x0f"}, "signature"), ({"worn_address": 0}, "mismatch")]
)
def test_a_failed_upload_is_an_error(cli, fault, message):
    with BootLoader(**fault).port() as port:
        assert message in cli("flash", "--board", "mega", "--target", port, status=2)


def test_platformio_builds_once_for_each_content_and_uploads(pio_calls, tmp_path, monkeypatch):
    for _ in range(2):
        assert ecgforge.build(None, tmp_path / "out", board="mega").built_with.startswith("PlatformIO")
    build = ["run", "--environment", "mega"]
    assert pio_calls() == [build]
    edited = mega.sketch_files() | {"panel/pins.h": b""}
    monkeypatch.setattr(mega, "sketch_files", lambda: edited)
    mega.build_panel()
    with BootLoader().port() as port:
        ecgforge.flash(SPEC, board="mega", target=port)
    assert pio_calls() == [build, build, [*build, "--target", "upload", f"--upload-port={port}"]]


@pytest.mark.parametrize("absent", PIO_PARTS)
def test_a_platformio_that_would_download_is_never_run(pio_calls, tmp_path, absent):
    (tmp_path / "platformio" / absent).unlink()
    with pytest.raises(ecgforge.ToolError, match="avrdude is not on PATH"):
        mega.upload_panel("unused")
    if "avrdude" not in absent:
        with pytest.raises(ecgforge.ToolError, match="avr-gcc is not on PATH"):
            mega.build_panel()
    assert pio_calls() == []


def test_doctor_says_what_the_mega_needs(tmp_path, monkeypatch, request):
    compiler = shutil.which("avr-gcc")
    folder = request.getfixturevalue("bare_path")

    def findings():
        return [each for each in ecgforge.doctor().findings if each.name.startswith("Mega")]

    mends = ["sudo apt install gcc-avr avr-libc arduino-core-avr", "sudo apt install avrdude"]
    assert [each.mend for each in findings()] == mends
    (folder / "avr-gcc").symlink_to(compiler)
    assert findings()[0].present
    monkeypatch.setenv("ECGFORGE_ARDUINO_CORE", str(tmp_path))
    assert f"core is not in {tmp_path}" in findings()[0].detail
