"""Host time that the simulated DSK's peripherals cost, with the serial line full both ways and the codec on.

It needs GCC for the C6713. It exits 1 if a byte or a sample does not come back as it was sent.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ecg_sim.c671x import Board, load_program
from ecgforge.toolchain.compiling import compile_program

BYTES_A_SECOND, SAMPLES_A_SECOND = 25_000, 8000
CALLS = 20_000


def main(seconds: int) -> bool:
    board = Board()
    with tempfile.TemporaryDirectory() as folder:
        built = compile_program(Path(__file__).with_name("board_stream.c"), Path(folder) / "stream.out")
        board.load(load_program(built.path))
    board.run_for(0.1)
    rng = np.random.default_rng(6713)
    data, samples = rng.bytes(BYTES_A_SECOND * seconds), rng.integers(1, 32768, SAMPLES_A_SECOND * seconds)
    board.codec_recorded()
    board.codec_play(samples)
    board.uart_send(data)
    start = time.process_time()
    board.run_for(seconds + 0.001)
    spent = time.process_time() - start
    exact = board.uart_receive() == data and np.array_equal(np.trim_zeros(board.codec_recorded()), samples)
    print(f"{seconds} simulated seconds: {spent:.1f} s, echo {'exact' if exact else 'WRONG'}")
    start = time.process_time()
    for _ in range(CALLS):
        board.run_for(1e-6)
    print(f"a call of run_for: {(time.process_time() - start) / CALLS * 1e6:.1f} us")
    return exact


if __name__ == "__main__":
    sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 130))
