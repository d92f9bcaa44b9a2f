"""Every floating-point opcode form against exact fractions, with the notes of SPRU189F chapter 4."""

import math
import operator
import random
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

from ecg_sim.c671x import Machine

NAN1, NAN2, DEN1, DEN2, INVAL, INFO, OVER, INEX, UNDER, UNORD, DIV0 = (1 << bit for bit in range(11))
NEAREST, TO_ZERO, UP, DOWN = range(4)
STATUS = {"L": "FADCR", "S": "FAUCR", "M": "FMCR"}
CODE = 0x1000


class Format(NamedTuple):
    point: int  # the number of fraction bits
    bias: int

    @property
    def infinity(self):
        return 2 * self.bias + 1 << self.point

    @property
    def minus(self):
        return 2 * self.bias + 2 << self.point

    def nan_out(self, sign=0):
        return sign * self.minus | self.minus - 1


SP, DP = Format(23, 127), Format(52, 1023)


class Source:
    """A denormal counts as a zero of its sign."""

    def __init__(self, bits, form, port):
        self.sign, size = divmod(bits, form.minus)
        exponent, fraction = divmod(size, 1 << form.point)
        self.nan, self.infinite = size > form.infinity, size == form.infinity
        self.denormal, self.zero = exponent == 0 and fraction != 0, exponent == 0
        self.flags = (NAN1 * self.nan | DEN1 * self.denormal) << port
        self.flags |= INVAL * (self.nan and fraction >> form.point - 1 == 0)
        size = (fraction + (1 << form.point)) * Fraction(2) ** (exponent - form.bias - form.point)
        self.value = (-1) ** self.sign * (0 if self.zero else math.inf if self.infinite else size)


def to_integer(value, mode):
    return (round, math.trunc, math.ceil, math.floor)[mode](value)


def rounded(value, form, mode):
    """The bits and flags of a value that is not zero. Underflow is judged after rounding, as overflow is."""
    sign, size = value < 0, abs(Fraction(value))
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    exponent -= size < Fraction(2) ** exponent
    scaled = value / Fraction(2) ** (exponent - form.point)
    whole = to_integer(scaled, mode)
    bits = (exponent + form.bias - 1 << form.point) + abs(whole)
    outward = mode == (DOWN if sign else UP)
    if bits >= form.infinity:
        infinite = outward or mode == NEAREST
        return sign * form.minus | form.infinity - (not infinite), INEX | OVER | INFO * infinite
    if bits < 1 << form.point:
        return sign * form.minus | outward << form.point, INEX | UNDER
    return sign * form.minus | bits, INEX * (whole != scaled)


def add(form, mode, a, b, negate=0):
    b_sign = b.sign ^ negate
    if a.nan or b.nan:
        return form.nan_out(), 0
    if a.infinite and b.infinite and a.sign != b_sign:
        return form.nan_out(), INVAL
    if a.infinite or b.infinite:
        return (a.sign if a.infinite else b_sign) * form.minus | form.infinity, INFO
    total = a.value - b.value if negate else a.value + b.value
    zero = (a.sign if a.sign == b_sign else mode == DOWN) * form.minus
    bits, flags = rounded(total, form, mode) if total else (zero, 0)
    return bits, flags | INEX * (a.denormal or b.denormal)


def multiply(form, mode, a, b):
    sign = a.sign ^ b.sign
    if a.nan or b.nan:
        return form.nan_out(sign), 0
    if a.infinite or b.infinite:
        return (form.nan_out(sign), INVAL) if a.zero or b.zero else (sign * form.minus | form.infinity, INFO)
    if a.zero or b.zero:
        return sign * form.minus, INEX * all(each.denormal or not each.zero for each in (a, b))
    return rounded(a.value * b.value, form, mode)


def convert(form, mode, a, absolute=False):
    sign = 0 if absolute else a.sign * form.minus
    if a.nan:
        return form.nan_out(), 0
    if a.infinite or a.zero:
        return (sign | form.infinity, INFO) if a.infinite else (sign, INEX * a.denormal)
    return rounded(abs(a.value) if absolute else a.value, form, mode)


def fix(mode, a):
    if a.nan or not -(2**31) <= a.value <= 2**31 - 1:
        return 0x7FFFFFFF + a.sign, INVAL if a.nan else INEX | OVER
    whole = to_integer(a.value, mode)
    return whole & 0xFFFFFFFF, INEX * (whole != a.value or a.denormal)


def compare(relation, a, b):
    if a.nan or b.nan:
        return 0, UNORD | INVAL * (relation is not operator.eq)
    return int(relation(a.value, b.value)), 0


def estimate(form, a, root):
    """The special cases of RCP and RSQR. None stands for an estimate."""
    sign = a.sign * form.minus
    if a.nan or (root and a.sign and not a.zero):
        return form.nan_out(), 0 if a.nan else INVAL
    if a.zero:
        return sign | form.infinity, DIV0 | (INFO if not a.denormal else INEX if root else INFO | OVER | INEX)
    if a.infinite:
        return sign, 0
    return (sign, INEX | UNDER) if not root and abs(a.value) > 2 ** (form.bias - 1) else (None, 0)


def models(form, p):
    return {
        f"add{p}": lambda mode, a, b: add(form, mode, a, b),
        f"sub{p}": lambda mode, a, b: add(form, mode, a, b, negate=1),
        f"mpy{p}": lambda mode, a, b: multiply(form, mode, a, b),
        f"abs{p}": lambda mode, a: convert(form, mode, a, absolute=True),
        f"{p}int": fix,
        f"{p}trunc": lambda mode, a: fix(TO_ZERO, a),
        f"cmpeq{p}": lambda mode, a, b: compare(operator.eq, a, b),
        f"cmpgt{p}": lambda mode, a, b: compare(operator.gt, a, b),
        f"cmplt{p}": lambda mode, a, b: compare(operator.lt, a, b),
        f"rcp{p}": lambda mode, a: estimate(form, a, root=False),
        f"rsqr{p}": lambda mode, a: estimate(form, a, root=True),
        "spdp" if form is SP else "dpsp": lambda mode, a: convert(DP if form is SP else SP, mode, a),
    }


MODELS = {
    name: (form, model) for form, p in ((SP, "sp"), (DP, "dp")) for name, model in models(form, p).items()
}


def specials(form):
    one, least = form.bias << form.point, 1 << form.point
    sizes = [0, 1, least - 1, least, least + 1, one - 1, one, one + 1, form.infinity - 1, form.infinity]
    sizes += [form.infinity + 1, form.infinity + least // 2, form.infinity - 2 * least, one + 31 * least]
    sizes += [one + 31 * least - 1, one + 31 * least + 1, form.infinity - 2 * least + 1]
    sizes += [one - 63 * least, one - 64 * least, one + 63 * least - 1, one + 64 * least]
    return [sign | size for size in sizes for sign in (0, form.minus)]


def ordinary(form, rng):
    """Short fractions make ties. Exponents are near one, a format's limits, or their square roots."""
    centre = form.bias + rng.choice([0, 0, 0, 25, -63, 63, -126, 127, 3 - form.bias, form.bias])
    exponent = min(max(centre + rng.randrange(-6, 7), 1), 2 * form.bias)
    fraction = rng.getrandbits(form.point) & -1 << rng.choice([0, rng.randrange(form.point)])
    return rng.getrandbits(1) * form.minus | exponent << form.point | fraction


def execute(machine, form, mode, values):
    """The result, and the flags of the unit's own half of its status register."""
    status, shift = STATUS[form.unit[1]], 16 * (form.unit[2] == "2")
    start = 0 if status == "FAUCR" else mode << 9 + shift | (3 - mode) << 25 - shift
    machine.registers[status] = start
    for operand, value in zip(form.operands, values, strict=False):
        for index, name in enumerate(operand.split(":")[::-1]):
            machine.registers[name] = value >> 32 * index & 0xFFFFFFFF
    machine.write(CODE, form.word.to_bytes(4, "little"))
    machine.pc = CODE
    machine.step(11)
    names = form.operands[-1].split(":")[::-1]
    flags, other_half = divmod(machine.registers[status] ^ start, 1 << shift)
    assert other_half == 0
    return sum(machine.registers[name] << 32 * index for index, name in enumerate(names)), flags


def usable(forms, mnemonic):
    """One form for each opcode, side and cross path, with sources that differ."""
    found = {
        form.word & 0x1FFE: form
        for form in forms
        if form.mnemonic == mnemonic and len(set(form.operands[:-1])) == len(form.operands) - 1
    }
    return list(found.values())


@pytest.mark.parametrize("mnemonic", MODELS)
def test_results_and_flags_in_every_rounding_mode(forms, mnemonic):
    rng, machine, choices = random.Random(mnemonic), Machine(), usable(forms, mnemonic)
    precision, model = MODELS[mnemonic]
    count = len(choices[0].operands) - 1
    cases = list(product(specials(precision), repeat=count)) * (1 if count == 2 else 8)
    cases += [[ordinary(precision, rng) for _ in range(count)] for _ in range(2000)]
    for values in cases:
        form, mode = rng.choice(choices), rng.randrange(4)
        sources = [Source(value, precision, port) for port, value in enumerate(values, 2 - count)]
        expected, expected_flags = model(mode, *sources)
        for source in sources:
            # The table of CMPEQ's special cases has INVAL clear for any NaN.
            expected_flags |= source.flags & ~(INVAL * mnemonic.startswith("cmpeq"))
        bits, flags = execute(machine, form, mode, values)
        where = f"{form.text} in mode {mode} on {[hex(value) for value in values]}"
        if expected is None:
            result, source = Source(bits, precision, 0).value, sources[0].value
            ratio = math.sqrt(result**2 * source) if mnemonic.startswith("rsqr") else result * source
            assert abs(ratio - 1) < 2**-8, where
            assert (result > 0, flags) == (source > 0, 0), where
        else:
            assert (hex(bits), bin(flags)) == (hex(expected), bin(expected_flags)), where


@pytest.mark.parametrize("mnemonic", ["intsp", "intspu", "intdp", "intdpu"])
def test_conversions_from_integers(forms, mnemonic):
    rng, machine, choices = random.Random(mnemonic), Machine(), usable(forms, mnemonic)
    words = [0, 1, 2**31 - 1, 2**31, 2**32 - 1] * 8 + [
        rng.getrandbits(32) >> rng.randrange(10) for _ in range(500)
    ]
    for word in words:
        value, mode = word if mnemonic.endswith("u") else word - (word >> 31 << 32), rng.randrange(4)
        expected = rounded(value, SP if "sp" in mnemonic else DP, mode) if value else (0, 0)
        assert execute(machine, rng.choice(choices), mode, [word]) == expected, (word, mode)


@pytest.mark.parametrize(("suffix", "real", "whole"), [("sp", "f4", "u4"), ("dp", "f8", "u8")])
@pytest.mark.parametrize(("name", "operation"), [("add", np.add), ("sub", np.subtract), ("mpy", np.multiply)])
def test_rounding_to_nearest_equals_numpy(forms, name, operation, suffix, real, whole):
    rng, machine, form = np.random.default_rng(754), Machine(), usable(forms, name + suffix)[0]
    a, b = np.ldexp(rng.standard_normal((2, 1000)), rng.integers(-30, 30, (2, 1000))).astype(real)
    b[::4] = (
        a[::4] * rng.choice([-1, 1], 250) * (1 + np.ldexp(1.0, rng.integers(-55, 0, 250)))
    )  # cancellation
    pairs = zip(a.view(whole).tolist(), b.view(whole).tolist(), strict=True)
    assert [execute(machine, form, NEAREST, pair)[0] for pair in pairs] == operation(a, b).view(
        whole
    ).tolist()
