"""Every integer opcode form, on seeded operands, against SPRU189F chapter 3 in Python integers."""

import operator
import random
import re
from collections import defaultdict

import pytest

from ecg_sim.c671x import Machine

CODE, DATA = 0x1000, 0x10000
GENERAL = [f"{side}{number}" for side in "AB" for number in range(16)]
SAT = 1 << 9
TRIALS = 150


def signed(value, bits):
    value &= (1 << bits) - 1
    return value - (value >> (bits - 1) << bits)


def field(csta, cstb):
    return sum(1 << bit for bit in range(csta, cstb + 1))


def halves(operation):
    return lambda a, b: operation(a >> 16, b >> 16) << 16 | operation(a, b) & 0xFFFF


def multiply(first, second):
    def half(value, kind):
        value = value >> 16 * (kind[0] == "h") & 0xFFFF
        return signed(value, 16) if kind[1] == "s" else value

    return lambda a, b: half(a, first) * half(b, second)


# The half (low, high) and the reading (signed, unsigned) of each source.
MULTIPLIES = {
    "mpy": "ls ls", "mpyu": "lu lu", "mpyus": "lu ls", "mpysu": "ls lu",
    "mpyh": "hs hs", "mpyhu": "hu hu", "mpyhus": "hu hs", "mpyhsu": "hs hu",
    "mpyhl": "hs ls", "mpyhlu": "hu lu", "mpyhuls": "hu ls", "mpyhslu": "hs lu",
    "mpylh": "ls hs", "mpylhu": "lu hu", "mpyluhs": "lu hs", "mpylshu": "ls hu",
}  # fmt: skip
SIGNED = {
    "abs": abs,
    "add": operator.add,
    "sub": operator.sub,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "add2": halves(operator.add),
    "sub2": halves(operator.sub),
    "cmpeq": operator.eq,
    "cmpgt": operator.gt,
    "cmplt": operator.lt,
    "shr": lambda a, b: a >> (b & 63),
    "mpyi": operator.mul,
    "mpyid": operator.mul,
    "mvk": lambda a: a,
    "ext": lambda a, csta, cstb: signed(a << csta, 32) >> cstb,
    **{name: multiply(*kinds.split()) for name, kinds in MULTIPLIES.items()},
}
UNSIGNED = {
    "addu": operator.add,
    "subu": operator.sub,
    "cmpgtu": operator.gt,
    "cmpltu": operator.lt,
    "shl": lambda a, b: a << (b & 63),
    "shru": lambda a, b: a >> (b & 63),
    "subc": lambda a, b: (a - b) * 2 + 1 if a >= b else a * 2,
    "lmbd": lambda a, b: (f"{b:032b}" + str(a & 1)).index(str(a & 1)),
    "extu": lambda a, csta, cstb: (a << csta & 0xFFFFFFFF) >> cstb,
    "set": lambda a, csta, cstb: a | field(csta, cstb),
    "clr": lambda a, csta, cstb: a & ~field(csta, cstb),
}
SATURATING = {
    "sadd": operator.add,
    "ssub": operator.sub,
    "sat": lambda a: a,
    "sshl": lambda a, b: a << (b & 31),
    **{
        "s" + name: lambda a, b, name=name: 2 * SIGNED[name](a, b)
        for name in ("mpy", "mpyh", "mpyhl", "mpylh")
    },
}
ADDRESS_STEPS = {"addab": 1, "addah": 2, "addaw": 4, "addad": 8, "subab": -1, "subah": -2, "subaw": -4}
ACCESS_BYTES = {"ldb": 1, "ldbu": 1, "ldh": 2, "ldhu": 2, "ldw": 4, "lddw": 8, "stb": 1, "sth": 2, "stw": 4}


def awkward(rng):
    edges = [0, 0x7F, 0x80, 0xFF, 0x8000, 0x80008000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF]
    return rng.choice([rng.choice(edges), rng.randrange(-70, 70), rng.getrandbits(32)]) & 0xFFFFFFFF


def read(registers, operand, is_signed):
    if operand[0] not in "AB":
        return int(operand)
    *high, low = operand.split(":")
    value, bits = (registers[low] | (registers[high[0]] & 0xFF) << 32, 40) if high else (registers[low], 32)
    return signed(value, bits) if is_signed else value


def written(operand, value, bits):
    *high, low = operand.split(":")
    return {low: value & 0xFFFFFFFF} | dict.fromkeys(high, value % (1 << bits) >> 32)


def moved(registers, base, offset):
    """Section 3.8: in circular mode, the address bits above the block stay as they are."""
    mode = 0
    if 4 <= int(base[1:]) <= 7:
        mode = registers["AMR"] >> 2 * (int(base[1:]) - 4 + 4 * (base[0] == "B")) & 3
    size = 2 << (registers["AMR"] >> 11 + 5 * mode & 31) if mode else 1 << 32
    return registers[base] // size * size + (registers[base] + offset) % size


def random_amr(rng, least_block):
    modes = sum(rng.randrange(3) << 2 * index for index in range(8))
    return modes | rng.randrange(least_block, 32) << 16 | rng.randrange(least_block, 8) << 21


def arithmetic(form, registers):
    """The registers that change."""
    name, (*sources, target) = form.mnemonic, form.operands
    values = [read(registers, source, name not in UNSIGNED) for source in sources]
    bits = 64 if name == "mpyid" else 40 if ":" in target else 32
    if name in ("set", "clr", "ext", "extu") and len(values) == 2:
        values[1:] = values[1] >> 5 & 31, values[1] & 31
    if name in SATURATING or name == "abs":
        exact = (SATURATING | SIGNED)[name](*values)
        result = max(-(1 << bits - 1), min(exact, (1 << bits - 1) - 1))
        # ABS saturates too, but its description alone does not mention SAT.
        return written(target, result, bits) | ({"SAT": 1} if result != exact and name != "abs" else {})
    if name == "norm":
        result = (39 if ":" in sources[0] else 31) - max(values[0], ~values[0]).bit_length()
    elif name == "addk":
        result = registers[target] + values[0]
    elif name == "mvkh":
        result = values[0] & 0xFFFF0000 | registers[target] & 0xFFFF
    elif name in ADDRESS_STEPS:
        result = moved(registers, sources[0], values[1] * ADDRESS_STEPS[name])
    else:
        result = (SIGNED | UNSIGNED)[name](*values)
    return written(target, int(result), bits)


def execute(machine, form, registers):
    for name, value in (registers | {"CSR": 0x100}).items():
        machine.registers[name] = value
    machine.write(CODE, form.word.to_bytes(4, "little"))
    machine.pc = CODE
    machine.step(11)
    after = {name: machine.registers[name] for name in registers}
    return after | ({"SAT": 1} if machine.registers["CSR"] & SAT else {})


def trials(forms, mnemonic, rng):
    """Each opcode, side and cross path of the mnemonic comes up, whatever its share of the sweep."""
    groups = defaultdict(list)
    for form in forms:
        if form.mnemonic == mnemonic:
            groups[form.word & 0x1FFE].append(form)
    assert groups
    return [rng.choice(group) for group in groups.values() for _ in range(1 + TRIALS // len(groups))]


@pytest.mark.parametrize(
    "mnemonic", [*SIGNED, *UNSIGNED, *SATURATING, *ADDRESS_STEPS, "norm", "addk", "mvkh"]
)
def test_arithmetic(forms, mnemonic):
    rng, machine = random.Random(mnemonic), Machine()
    for form in trials(forms, mnemonic, rng):
        registers = {name: awkward(rng) for name in GENERAL} | {"AMR": random_amr(rng, 0)}
        assert execute(machine, form, registers) == registers | arithmetic(form, registers), form.text


@pytest.mark.parametrize("mnemonic", ACCESS_BYTES)
def test_loads_and_stores_in_every_addressing_mode(forms, mnemonic):
    rng, machine, size = random.Random(mnemonic), Machine(), ACCESS_BYTES[mnemonic]
    machine.write(DATA - 0x1000, rng.randbytes(0x30000))
    for form in trials(forms, mnemonic, rng):
        is_store = mnemonic.startswith("st")
        data, place = form.operands if is_store else form.operands[::-1]
        before, base, after, bracket, offset = re.fullmatch(
            r"\*([-+]*)(\w+)([-+]*)([(\[])(\w+).", place
        ).groups()
        if offset == base or (base in data.split(":") and len(before + after) == 2):
            continue
        registers = {name: awkward(rng) for name in GENERAL} | {"AMR": random_amr(rng, 2)}
        registers[base] = DATA + size * rng.randrange(64)
        if offset in registers:
            registers[offset] = rng.randrange(-50, 50) & 0xFFFFFFFF
        step = read(registers, offset, True) * (size if bracket == "[" else 1)
        new_base = moved(registers, base, -step if "-" in before + after else step)
        address = registers[base] if after else new_base
        expected = registers | ({base: new_base} if len(before + after) == 2 else {})
        memory = bytearray(machine.read(address - 8, 24))
        if is_store:
            memory[8 : 8 + size] = registers[data].to_bytes(4, "little")[:size]
        else:
            value = int.from_bytes(memory[8 : 8 + size], "little", signed=not mnemonic.endswith("u"))
            expected |= written(data, value, 64)
        assert execute(machine, form, registers) == expected, form.text
        assert machine.read(address - 8, 24) == memory, form.text
