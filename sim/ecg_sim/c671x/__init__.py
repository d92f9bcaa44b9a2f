"""An instruction-set simulator of the TMS320C6713."""

from ecg_sim.c671x.board import Board
from ecg_sim.c671x.flash_image import load_flash_image
from ecg_sim.c671x.library import check_packet, disassemble
from ecg_sim.c671x.loading import load_program
from ecg_sim.c671x.machine import Fault, Machine, Stalls, Stop
from ecg_sim.c671x.program import Program, ProgramError
from ecg_sim.c671x.running import Ending, Outcome, run_from_flash, run_program

__all__ = [
    "Board",
    "Ending",
    "Fault",
    "Machine",
    "Outcome",
    "Program",
    "ProgramError",
    "Stalls",
    "Stop",
    "check_packet",
    "disassemble",
    "load_flash_image",
    "load_program",
    "run_from_flash",
    "run_program",
]
