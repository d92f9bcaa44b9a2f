"""ELF files come from GNU's linker. COFF files are laid out here, after SPRU186N appendix A."""

import struct

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecg_sim.c671x import ProgramError, load_program
from ecg_sim.c671x.program import Function, Segment

TEXT, DATA, BSS, DSECT, NOLOAD, COPY = 0x20, 0x40, 0x80, 0x1, 0x2, 0x10
EXTERNAL, STATIC, LABEL, FILE = 2, 3, 6, 103
CODE = bytes(range(64))
SECTIONS = [  # name, run address, load address, contents, flags
    (".text", 0x400, 0x400, CODE, TEXT | 0x500),
    (".a_long_name", 0x800, 0x80000000, b"fast", TEXT),
    (".bss", 0x900, 0x900, b"none", BSS),
    (".debug_info", 0, 0, b"none", COPY),
    (".dummy", 0xA00, 0xA00, b"none", DATA | DSECT),
    (".rom", 0xB00, 0xB00, b"none", DATA | NOLOAD),
]
SYMBOLS = [  # name, value, section, class, auxiliary entry
    ("main.c", 0, -2, FILE, None),
    (".text", 0x400, 1, STATIC, struct.pack("<8sIhHBB", b"_aux", 0x404, 1, 0, EXTERNAL, 0)),
    ("_static", 0x410, 1, LABEL, None),
    ("LOOP", 0x414, 1, LABEL, None),
    ("$C$L1", 0x418, 1, LABEL, None),
    (".text:_hidden", 0x430, 1, STATIC, None),
    ("_count", 0x904, 3, STATIC, None),
    ("_c_int00", 0x400, 1, EXTERNAL, None),
    ("_a_long_function", 0x420, 1, EXTERNAL, None),
    ("C$$EXIT", 0x424, 1, EXTERNAL, None),
    ("fast", 0x800, 2, EXTERNAL, None),
    ("_count", 0x900, 3, EXTERNAL, None),
    ("_removed", 0, 0, EXTERNAL, None),
    ("__STACK_SIZE", 0x400, -1, EXTERNAL, None),
]
SOURCE = """
        .global _start, helper, sized
_start: nop
again:  nop
helper: nop
        .type sized, @function
sized:  nop
        .global inner
inner:  nop
        .size sized, 8
        nop
        .data
value:  .word 0x11223344
        .bss
        .space 64
"""
SCRIPT = (
    "SECTIONS { .text 0x400 : { *(.text) } .data 0x8000 : AT(0x80000000) { *(.data) } .bss : { *(.bss) } }"
)


def coff(sections=SECTIONS, version=2, flags=0x103, target=0x99):
    strings = bytearray(4)

    def name(text):
        if len(text) <= 8:
            return text.encode()
        strings.extend(text.encode() + b"\0")
        return struct.pack("<II", 0, len(strings) - len(text) - 1)

    layout = "<8s9IHH" if version == 2 else "<8s6I3HBB"
    start = (22 if version else 20) + 28 + len(sections) * struct.calcsize(layout)
    headers = raw = table = b""
    for text, run, load, data, kind in sections:
        headers += struct.pack(
            layout, name(text), run, load, len(data), start + len(raw), 0, 0, 0, 0, kind, 0, 0
        )
        raw += data
    for text, value, section, storage, extra in SYMBOLS:
        table += struct.pack("<8sIhHBB", name(text), value, section, 0, storage, bool(extra)) + (extra or b"")
    strings[:4] = struct.pack("<I", len(strings))
    first = 0xC0 + version if version else target
    header = struct.pack("<HHIIIHH", first, len(sections), 0, start + len(raw), len(table) // 18, 28, flags)
    header += struct.pack("<H", target) if version else b""
    return header + struct.pack("<HH6I", 0x108, 0, 0, 0, 0, 0x400, 0, 0) + headers + raw + table + strings


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("loading") / "program.out"

    def load(image):
        path.write_bytes(image)
        return load_program(path)

    return load


@pytest.fixture(scope="module")
def images(binutils, tmp_path_factory):
    folder = tmp_path_factory.mktemp("elf")
    (folder / "a.s").write_text(SOURCE)
    (folder / "a.ld").write_text(SCRIPT)
    for name, order, flag in (("little", "-mlittle-endian", "-EL"), ("big", "-mbig-endian", "-EB")):
        binutils("as", "-march=c67x", order, "-o", folder / f"{name}.o", folder / "a.s")
        binutils(
            "ld", flag, "-N", "-T", folder / "a.ld", "-e", "helper", "-o", folder / name, folder / f"{name}.o"
        )
    return {name: (folder / name).read_bytes() for name in ("little", "big", "little.o")} | {"coff": coff()}


@pytest.mark.parametrize("version", [0, 1, 2])
def test_coff_gives_loaded_sections_at_load_addresses_and_functions_at_run_addresses(load, version):
    program = load(coff(version=version))
    assert program.entry == 0x400
    assert program.segments == (Segment(0x400, CODE), Segment(0x80000000, b"fast"))
    assert program.functions == (
        Function("_c_int00", 0x400, 16),
        Function("_static", 0x410, 16),
        Function("_a_long_function", 0x420, 16),
        Function("_hidden", 0x430, 16),
        Function("fast", 0x800, 4),
    )
    assert [program.function_at(at) for at in (0x3FC, 0x41C, 0x42C, 0x440)] == [
        None,
        "_static",
        "_a_long_function",
        None,
    ]
    assert [program.symbols.get(name) for name in ("C$$EXIT", "_count", "_removed")] == [0x424, 0x900, None]


def test_cinit_is_applied_only_when_the_linker_left_it_to_the_loader(load):
    table = struct.pack("<II3s5xII8sI", 3, 0x900, b"abc", 8, 0x908, b"12345678", 0)
    assert load(coff([(".cinit", 0xC00, 0xC00, table, DATA)])).segments == (Segment(0xC00, table),)
    by_loader = load(coff([(".cinit", 0, 0, table, DATA | COPY)]))
    assert by_loader.segments == (Segment(0x900, b"abc"), Segment(0x908, b"12345678"))
    with pytest.raises(ProgramError, match=r"byte 16 of \.cinit"):
        load(coff([(".cinit", 0, 0, table[:28], DATA | COPY)]))


def test_elf_gives_load_addresses_and_functions_with_or_without_sizes(load, images):
    program = load(images["little"])
    assert program.entry == 0x408
    assert [segment.address for segment in program.segments] == [0x400, 0x80000000]
    assert program.segments[1].data == bytes.fromhex("44332211")
    assert program.symbols["value"] == 0x8000
    assert program.functions == (
        Function("_start", 0x400, 8),
        Function("helper", 0x408, 4),
        Function("sized", 0x40C, 8),
    )


def test_each_refusal_names_the_file_and_the_cause(load, images, tmp_path):
    arm = images["little"][:18] + struct.pack("<H", 40) + images["little"][20:]
    for image, cause in [
        (b"", "is empty"),
        (b"int main() {}", "neither ELF nor TI COFF"),
        (b"!<arch>\n", "is a library"),
        (arm, "another processor.*EM_ARM"),
        (images["big"], "big-endian"),
        (images["little.o"], "not a fully linked"),
        (coff(target=0x9D), "another processor.*0x009d"),
        (coff(flags=0x203), "big-endian"),
        (b"\0\xc2" + bytes(60), "big-endian"),
        (coff(flags=0x100), "not a fully linked"),
        (coff(SECTIONS[2:]), "nothing to load"),
        (coff([(".text", 0, 0xFFFFFFF0, CODE, TEXT)]), "past the last address"),
    ]:
        with pytest.raises(ProgramError, match=rf"program\.out: .*{cause}"):
            load(image)
    for path in (tmp_path, tmp_path / "absent.out"):
        with pytest.raises(ProgramError, match=path.name):
            load_program(path)


@pytest.mark.parametrize("name", ["little", "coff"])
def test_a_file_cut_anywhere_is_refused(load, images, name):
    for size in range(len(images[name])):
        with pytest.raises(ProgramError):
            load(images[name][:size])


@pytest.mark.parametrize("name", ["little", "coff"])
@settings(max_examples=150)
@given(data=st.data())
def test_a_mutated_file_is_refused_or_gives_a_sound_program(load, images, name, data):
    image = bytearray(images[name])
    changes = st.tuples(st.integers(0, len(image) - 1), st.integers(0, 255))
    for position, value in data.draw(st.lists(changes, min_size=1, max_size=12)):
        image[position] = value
    try:
        program = load(image)
    except ProgramError:
        return
    assert all(segment.data in image for segment in program.segments)
    assert all(program.function_at(each.address + each.size - 1) == each.name for each in program.functions)
