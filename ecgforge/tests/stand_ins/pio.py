"""Stands in for PlatformIO: notes each call in PIO_LOG, and "builds" by copying PIO_ELF and PIO_HEX."""

import configparser
import json
import os
import shutil
import sys
from pathlib import Path

project = configparser.ConfigParser()
project.read("platformio.ini")
environment = sys.argv[sys.argv.index("--environment") + 1]
assert project[f"env:{environment}"]["board"] == "megaatmega2560"
assert Path(project["platformio"]["src_dir"], "panel.ino").is_file()

with Path(os.environ["PIO_LOG"]).open("a") as log:
    print(json.dumps(sys.argv[1:]), file=log)
folder = Path(".pio", "build", environment)
folder.mkdir(parents=True)
shutil.copy(os.environ["PIO_ELF"], folder / "firmware.elf")
shutil.copy(os.environ["PIO_HEX"], folder / "firmware.hex")
