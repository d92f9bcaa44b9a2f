"""Stands in for CCS's loadti: runs the program on a simulated DSK whose flash is the file STAND_IN_FLASH.

As the real one may, it exits with 0 whatever became of the program.
"""

import os
import sys
from pathlib import Path
from xml.etree import ElementTree

from ecg_sim.c671x import Board, load_program, run_program

option, configuration, reset, program = sys.argv[1:]
assert (option, reset) == ("-c", "-r")
print("Connecting to", ElementTree.parse(configuration).find("*/instance").get("xml"), flush=True)
flash = Path(os.environ["STAND_IN_FLASH"])
board = Board(flash=flash.read_bytes())
limit = int(os.environ.get("STAND_IN_CYCLES", 10**11))
print(run_program(load_program(program), machine=board, stdout=sys.stdout.buffer, max_cycles=limit).message)
flash.write_bytes(board.flash)
