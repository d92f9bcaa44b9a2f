"""The decoder against GNU binutils, which knows the whole C6000 family and what each member lacks."""

import re
import struct

import pytest

from ecg_sim.c671x import disassemble

# binutils tags these two as C67x. They came with the C67x+, and SPRU189F does not have them.
C67X_PLUS = {"mpyspdp", "mpysp2dp"}


def is_a_second_spelling(word, text):
    """Words that objdump reads as C67x instructions, though `as -march=c67x` encodes those otherwise."""
    mnemonic = text.split("] ")[-1].split()[0]
    if mnemonic in ("add", "sub"):  # the C64x's extended .D and .S formats
        return word & 0x83C == 0x830
    if mnemonic in ("addab", "addah", "addaw"):  # the C64x+'s 15-bit constant
        return word >> 28 == 1
    if mnemonic == "mvc":  # SPRU189F has zeros where later processors extend the register's number
        return word >> 13 & 31 != 0
    # src2 names a double's upper word, which is in an odd register; objdump drops that bit.
    return mnemonic in ("absdp", "rcpdp", "rsqrdp", "dpint", "dpsp", "dptrunc") and not word >> 18 & 1


@pytest.fixture(scope="module")
def listing(sweep, binutils, tmp_path_factory):
    """(word, our text, objdump's text) for the sweep, with None for no instruction."""
    # A fetch packet's last word can announce the C64x+'s 16-bit opcodes, so that place gets a NOP.
    placed = {4 * (index + index // 7): word for index, word in enumerate(sweep)}
    image = [placed.get(address, 0) & ~1 for address in range(0, max(placed) + 36, 4)]
    path = tmp_path_factory.mktemp("decoder") / "sweep.bin"
    path.write_bytes(struct.pack(f"<{len(image)}I", *image))
    dump = binutils("objdump", "-Dz", "-EL", "-b", "binary", "-m", "tic6x", "--no-show-raw-insn", path).stdout
    theirs = {int(address, 16): text for address, text in re.findall(r"^ *(\w+):\t *(.*?) *$", dump, re.M)}
    return [
        (word, disassemble(word, address), None if theirs[address].startswith("<") else theirs[address])
        for address, word in placed.items()
    ]


def test_what_we_accept_reads_as_objdump_reads_it(listing):
    accepted = [(word, ours, theirs) for word, ours, theirs in listing if ours]
    assert len(accepted) > 20_000
    assert [f"{word:08x}: {ours} / {theirs}" for word, ours, theirs in accepted if ours != theirs] == []


def test_what_we_refuse_is_not_c67x_code(listing, binutils, encode, tmp_path):
    refused = [(word, theirs) for word, ours, theirs in listing if theirs and not ours]
    assert len(refused) > 10_000
    (tmp_path / "refused.s").write_text("".join(f" {text}\n" for _, text in refused))
    errors = binutils(
        "as", "-march=c67x", "-o", tmp_path / "out.o", tmp_path / "refused.s", check=False
    ).stderr
    rejected = {int(line) for line in re.findall(r":(\d+): Error", errors)}
    assembled = [
        (word, text)
        for line, (word, text) in enumerate(refused, 1)
        if line not in rejected and not C67X_PLUS & set(text.split())
    ]
    assert [f"{word:08x}: {text}" for word, text in assembled if not is_a_second_spelling(word, text)] == []
    for (word, text), usual in zip(assembled, encode([text for _, text in assembled]), strict=True):
        assert usual != word & ~1, text
        assert disassemble(usual, 0) == text


def test_the_c67x_plus_multiplies_are_refused(encode):
    words = encode(["mpyspdp .M1 A1,A3:A2,A5:A4", "mpysp2dp .M1 A1,A2,A5:A4"])
    assert [disassemble(word, 0) for word in words] == [None, None]
