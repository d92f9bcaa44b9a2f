"""Each instruction's result, and the very cycle in which it appears: the cases of manual_examples.txt."""

from pathlib import Path

import pytest

from ecg_sim.c671x import Machine

LINES = Path(__file__).with_name("manual_examples.txt").read_text().splitlines()
CASES = [line[2:].split("|") for line in LINES if line and not line.startswith("#")]
GENERAL = [f"{side}{number}" for side in "AB" for number in range(16)]
WATCHED = [*GENERAL, "AMR", "CSR", "IER", "IFR", "FADCR", "FAUCR", "FMCR"]
CODE = 0x4000


def parse(text):
    """The registers and the memory that `A1=F [100]=12` names."""
    registers, memory = {}, {}
    for name, value in (item.split("=") for item in text.split()):
        if name.startswith("["):
            memory[int(name[1:-1], 16)] = bytes.fromhex(value)[::-1]
        else:
            registers[name] = int(value, 16)
    return registers, memory


@pytest.fixture(scope="module")
def words(encode):
    return encode([case[0] for case in CASES])


def prepared(word, before):
    machine = Machine()
    registers, memory = parse(before)
    for name, value in ({name: 0xDEAD0000 + n for n, name in enumerate(GENERAL)} | registers).items():
        machine.registers[name] = value
    for address, data in (memory | {CODE: word.to_bytes(4, "little")}).items():
        machine.write(address, data)
    machine.pc = CODE
    return machine


def state(machine):
    return {name: machine.registers[name] for name in WATCHED}


@pytest.mark.parametrize("index", range(len(CASES)), ids=[case[0].strip() for case in CASES])
def test_result_and_timing(words, index):
    _, before, *after = CASES[index]
    changes = {int(cycle): parse(text) for cycle, text in (each.split(":") for each in after)}
    machine = prepared(words[index], before)
    expected, memory = state(machine), bytearray(machine.read(0, 0x2000))
    for cycle in range(1, 13):
        machine.step(1)
        registers, stores = changes.get(cycle, ({}, {}))
        expected |= registers
        for address, data in stores.items():
            memory[address : address + len(data)] = data
        assert state(machine) == expected, f"after {cycle} cycles"
    assert machine.read(0, 0x2000) == memory


def test_an_instruction_whose_condition_is_false_changes_nothing(words):
    for word, (text, before, *_) in zip(words, CASES, strict=True):
        machine = prepared(word | 0b0011 << 28, before)  # [!B0]
        machine.registers["B0"] |= 1
        expected = state(machine), machine.read(0, 0x2000)
        machine.step(12)
        assert (state(machine), machine.read(0, 0x2000)) == expected, text


def test_every_mnemonic_of_the_decoder_has_a_case(forms):
    timed_in_test_pipeline = {"b", "nop", "idle"}
    covered = {case[0].split()[0] for case in CASES} | timed_in_test_pipeline
    assert {form.mnemonic for form in forms} == covered - {"mvklh"}  # which is another spelling of mvkh
