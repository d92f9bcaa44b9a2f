"""The bounds against brute force, and against filters that they must reject."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecg_designer import design_table
from ecg_designer.quantise.biquad_proof import prove
from ecg_designer.quantise.norms import Impulse
from ecg_designer.transfer import DeltaSection, IirTransfer


def impulse_response(sos, length=200_000):
    return signal.sosfilt(sos, signal.unit_impulse(length))


@given(
    st.integers(1, 12),
    st.floats(0.01, 0.9),
    st.sampled_from(["butter", "cheby1", "ellip"]),
    st.integers(2, 400),
)
def test_norms_hold_wherever_the_simulated_head_ends(order, cutoff, family, head):
    sos = signal.iirfilter(order, cutoff, 1, 60, "lowpass", ftype=family, output="sos")
    impulse = Impulse(signal.unit_impulse(head))
    for section in IirTransfer.from_sos(sos).sections:
        impulse = impulse.through(section)
    exact = np.abs(impulse_response(sos, 50_000))
    assert impulse.l1 >= exact.sum()
    assert impulse.peak >= exact.max()


def test_a_repeated_pole_is_bounded_too():
    double = DeltaSection.from_sos([1, 0, 0, 1, -1.75, 0.765625])
    assert 64 <= Impulse.long_enough_for([double]).through(double).l1 <= 64.1
    assert Impulse(signal.unit_impulse(4)).through(double).l1 >= 64


@pytest.mark.parametrize("order", [2, 5, 12])
def test_worst_gain_is_the_l1_norm(order):
    table = {"kind": "iir", "band": "bandpass", "order": order, "cutoff": [5, 15]}
    exact = np.abs(impulse_response(signal.butter(order, [5, 15], "bandpass", output="sos", fs=360))).sum()
    assert exact <= design_table("f", table, 360).designs[0].proof.worst_gain <= 1.01 * exact


def test_the_proof_fails_a_section_that_is_too_loud():
    kernel = (
        design_table("f", {"kind": "iir", "band": "lowpass", "order": 2, "cutoff": 10}, 360).designs[0].kernel
    )
    (section,) = kernel.sections
    louder = section._replace(b0=8 * section.b0, b1=8 * section.b1, b2=8 * section.b2)
    assert prove(kernel).range_used < 1 < prove(dataclasses.replace(kernel, sections=(louder,))).range_used


@pytest.mark.parametrize("family", ["butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel"])
def test_the_hardest_corner_is_delivered_at_order_20(family):
    table = {"kind": "iir", "family": family, "band": "highpass", "order": 20, "cutoff": 0.05}
    proof = design_table("f", table | {"ripple_db": 1, "attenuation_db": 40}, 1000).designs[0].proof
    assert proof.range_used < 1
    assert proof.rounding_lsb < 0.5
