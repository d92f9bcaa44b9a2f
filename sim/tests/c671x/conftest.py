"""Turns assembly text into words and machines with GNU binutils, and sweeps the opcode space."""

import random
import re
import struct
import subprocess
from functools import cache, partial
from typing import NamedTuple

import pytest

from ecg_sim.c671x import Board, Machine, disassemble
from ecgforge.toolchain import find_toolchain

CODE = 0x1000


@pytest.fixture(scope="session")
def binutils():
    """Runs `as`, `objdump` and so on for tic6x-elf."""
    compiler = find_toolchain().compiler

    @cache
    def locate(tool):
        return subprocess.check_output([compiler, f"-print-prog-name={tool}"], text=True).strip()

    def run(tool, *arguments, check=True):
        command = [locate(tool), *arguments]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert not (check and result.returncode), result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def encode(binutils, tmp_path_factory):
    """One word for each line. The p-bits are set here, since `as` refuses or pads the packets under test."""
    folder = tmp_path_factory.mktemp("encode")

    def encode(lines, architecture="c67x"):
        (folder / "code.s").write_text("".join(f" {line.replace('||', '')}\n" for line in lines))
        binutils("as", f"-march={architecture}", "-o", folder / "code.o", folder / "code.s")
        binutils("objcopy", "-O", "binary", folder / "code.o", folder / "code.bin")
        words = struct.unpack_from(f"<{len(lines)}I", (folder / "code.bin").read_bytes())
        return [word | ("||" in after) for word, after in zip(words, [*lines[1:], ""], strict=True)]

    return encode


@pytest.fixture(scope="session")
def boot(encode):
    """A machine about to run this text, whose instructions end at a newline or a semicolon."""

    def boot(text, at=CODE, architecture="c67x", machine=None, **registers):
        lines = [line.strip() for line in re.split(r"[\n;]|(?=\|\|)", text) if line.strip()]
        words = encode(lines, architecture)
        machine = machine or Machine()
        machine.write(at, struct.pack(f"<{len(words)}I", *words))
        machine.pc = at
        for name, value in registers.items():
            machine.registers[name] = value
        return machine

    return boot


@pytest.fixture(scope="session")
def sweep():
    """Bits 12 to 1 hold every format, opcode, side, cross path and addressing mode: all their values."""
    rng = random.Random(189)
    operands = [
        (0, 0, 0),
        (4, 6, 0),
        (4, 6, 2),
        (4, 7, 6),
        (4, 7, 0),
        (5, 9, 15),
        (2, 14, 31),
        (16, 2, 4),
        (2, 18, 4),
    ]
    words = [
        dst << 23 | src2 << 18 | src1 << 13 | low
        for dst, src2, src1 in operands
        for low in range(0, 1 << 13, 2)
    ]
    # The dst, src2 or src1 field is an opcode too in NOP, IDLE, MVC, B IRP and the unary instructions.
    for low in (0x000, 0x002, 0x0E2, 0x362, 0x3A2, 0x13A2, 0x3E2, 0x358, 0x35A):
        for src1 in range(32):
            words += [field << shift | src1 << 13 | low for field in range(32) for shift in (18, 23)]
    plain = [word for word in words if disassemble(word, 0)]
    words += [
        word | condition << 28 for word in [0, 0x1E000, *rng.sample(plain, 300)] for condition in range(16)
    ]
    words += [rng.getrandbits(32) for _ in range(10_000)]
    words += [rng.getrandbits(32) & ~0x08420000 for _ in range(10_000)]  # no register above 15
    return list(dict.fromkeys(words))


class Form(NamedTuple):
    word: int
    text: str
    mnemonic: str
    unit: str
    operands: list[str]


@pytest.fixture(scope="session")
def forms(sweep):
    """The sweep's unconditional instructions, in the words that test_decoder.py shows to be objdump's."""
    found = []
    for word in sweep:
        if word < 1 << 28 and (text := disassemble(word, 0)):
            mnemonic, unit, operands = re.fullmatch(r"(\w+) ?(\.\w+)? ?(.*)", text).groups("")
            found.append(Form(word & ~1, text, mnemonic, unit, operands.upper().split(",")))
    return found


class Probe(Board):
    """A board whose CPU makes single accesses on request, and idles between them."""

    ACCESSES = ("stw .D1T1 A5,*A4", "stb .D1T1 A5,*A4", "ldw .D1T1 *A4,A5", "ldbu .D1T1 *A4,A5")
    STUBS = 0x3F000

    def __init__(self, stubs, **options):
        super().__init__(**options)
        self._stubs = stubs

    def _access(self, kind, address, value=0):
        self.write(self.STUBS, self._stubs)
        self.registers["A4"], self.registers["A5"] = address, value
        self.pc = self.STUBS + 8 * kind
        self.step(8)
        return self.registers["A5"]

    def poke(self, address, *words):
        for index, word in enumerate(words):
            self._access(0, address + 4 * index, word)

    def poke_byte(self, address, value):
        self._access(1, address, value)

    def peek(self, address):
        return self._access(2, address)

    def peek_byte(self, address):
        return self._access(3, address)

    def take_interrupts(self):
        """The lines whose flags have been set since the last call."""
        self.step(8)
        flags, self.registers["IFR"] = self.registers["IFR"], 0
        return {line for line in range(16) if flags >> line & 1}

    def speed_up(self):
        """225 MHz, by SPRU233B 3.1.1."""
        pll = 0x01B7C100
        for offset, value in ((0x10, 9), (0x20, 0x8004), (0x1C, 0x8003), (0x18, 0x8001), (0, 0)):
            self.poke(pll + offset, value)
        self.run_for(190e-6)
        self.poke(pll, 1)
        return self


@pytest.fixture(scope="session")
def probe(encode):
    words = encode([line for access in Probe.ACCESSES for line in (access, "idle")])
    return partial(Probe, struct.pack(f"<{len(words)}I", *words))


@pytest.fixture
def dsk(probe):
    return probe()
