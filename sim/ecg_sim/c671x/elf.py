"""Reads C6000 ELF executables, from GNU's linker or TI's (SPRAB89A, chapters 13 and 14)."""

from io import BytesIO

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile
from elftools.elf.sections import SymbolTableSection

from .labels import Label, functions_from, may_name_function
from .program import Program, ProgramError, Segment


def read_elf(image: bytes) -> Program:
    try:
        elf = ELFFile(BytesIO(image))
        _check_header(elf, len(image))
        symbols, labels = _symbols(elf)
        return Program(elf["e_entry"], _segments(elf), symbols, functions_from(labels))
    except ProgramError:
        raise
    except Exception as error:  # on a damaged file, pyelftools raises many types besides its own
        raise ProgramError.damaged("its ELF tables cannot be read") from error


def _check_header(elf: ELFFile, file_size: int) -> None:
    if elf["e_machine"] != "EM_TI_C6000" or elf.elfclass != 32:
        raise ProgramError.foreign(f"{elf.elfclass}-bit ELF, machine {elf['e_machine']}")
    if not elf.little_endian:
        raise ProgramError.big_endian()
    if elf["e_type"] != "ET_EXEC":
        raise ProgramError.unlinked()
    if elf["e_shoff"] + elf.num_sections() * elf["e_shentsize"] > file_size:
        raise ProgramError.damaged("the section headers lie past the end of the file")


def _segments(elf: ELFFile) -> tuple[Segment, ...]:
    """At their load addresses: start-up code copies what runs elsewhere."""
    segments = []
    for header in elf.iter_segments("PT_LOAD"):
        if header["p_offset"] + header["p_filesz"] > elf.stream_len and header["p_filesz"]:
            raise ProgramError.damaged(f"the segment at {header['p_paddr']:#010x} is incomplete")
        if data := header.data():
            segments.append(Segment(header["p_paddr"], data))
    return tuple(segments)


def _symbols(elf: ELFFile) -> tuple[dict[str, int], list[Label]]:
    sections = list(elf.iter_sections())
    code_ends = {
        index: section["sh_addr"] + section["sh_size"]
        for index, section in enumerate(sections)
        if section["sh_flags"] & SH_FLAGS.SHF_EXECINSTR
    }
    symbols: dict[str, int] = {}
    labels = []
    tables = (section for section in sections if isinstance(section, SymbolTableSection))
    # Globals come last in an ELF table, and here they should win over locals.
    for symbol in reversed([symbol for table in tables for symbol in table.iter_symbols()]):
        kind, binding = symbol["st_info"]["type"], symbol["st_info"]["bind"]
        if not symbol.name or kind in ("STT_FILE", "STT_SECTION") or symbol["st_shndx"] == "SHN_UNDEF":
            continue
        symbols.setdefault(symbol.name, symbol["st_value"])
        is_function = kind == "STT_FUNC" or (kind == "STT_NOTYPE" and binding != "STB_LOCAL")
        if is_function and symbol["st_shndx"] in code_ends and may_name_function(symbol.name):
            labels.append(
                Label(symbol.name, symbol["st_value"], code_ends[symbol["st_shndx"]], symbol["st_size"])
            )
    return symbols, labels
