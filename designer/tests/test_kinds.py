"""The integers' response against SciPy's own designs and its own measurement of them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecg_designer import design_table

RATE = 360
HERTZ = np.linspace(0, RATE / 2, 72001)
FAMILIES = {"butterworth": "butter", "chebyshev1": "cheby1", "chebyshev2": "cheby2", "elliptic": "ellip"}
CUTOFFS = {"lowpass": 40, "highpass": 5, "bandpass": [5, 15], "bandstop": [50, 70]}
MASKS = {
    "lowpass": (40, 60),
    "highpass": (15, 3),
    "bandpass": ([5, 15], [1, 60]),
    "bandstop": ([40, 80], [55, 65]),
}


def design(rate=RATE, **table):
    return design_table("f", table, rate).designs[0]


def gain(kernel):
    if hasattr(kernel, "taps"):
        return np.fft.rfft(np.array(kernel.taps) / 2**kernel.shift, 2 * (len(HERTZ) - 1))
    return signal.sosfreqz(kernel.transfer.sos(), HERTZ, fs=RATE)[1]


def assert_meets(kernel, band, passband, stopband, ripple_db, attenuation_db):
    def within(edges):
        return (np.min(edges) <= HERTZ) & (np.max(edges) >= HERTZ)

    def without(edges):
        return (np.min(edges) >= HERTZ) | (np.max(edges) <= HERTZ)

    passes, stops = {
        "lowpass": (within([0, np.max(passband)]), without([-1, np.max(stopband)])),
        "highpass": (without([-1, np.max(passband)]), within([0, np.max(stopband)])),
        "bandpass": (within(passband), without(stopband)),
        "bandstop": (without(passband), within(stopband)),
    }[band]
    decibels = 20 * np.log10(np.abs(gain(kernel)) + 1e-20)
    assert np.ptp(np.append(decibels[passes], 0)) <= ripple_db + 1e-6
    assert decibels[stops].max() <= -attenuation_db + 1e-6


@pytest.mark.parametrize("band", CUTOFFS)
@pytest.mark.parametrize("family", [*FAMILIES, "bessel"])
@pytest.mark.parametrize("order", [1, 4, 7])
def test_iir_by_order_is_scipys(family, band, order):
    made = design(
        kind="iir",
        family=family,
        band=band,
        order=order,
        cutoff=CUTOFFS[band],
        ripple_db=1,
        attenuation_db=50,
    )
    sos = signal.iirfilter(
        order, CUTOFFS[band], 1, 50, band, ftype=FAMILIES.get(family, family), output="sos", fs=RATE
    )
    assert np.abs(gain(made.kernel) - signal.sosfreqz(sos, HERTZ, fs=RATE)[1]).max() < 1e-4


@pytest.mark.parametrize("band", MASKS)
@pytest.mark.parametrize("family", FAMILIES)
def test_iir_by_mask_has_scipys_order_and_meets_it(family, band):
    passband, stopband = MASKS[band]
    made = design(
        kind="iir", family=family, band=band, passband=passband, stopband=stopband, attenuation_db=50
    )
    _, poles, _ = signal.iirdesign(passband, stopband, 1, 50, ftype=FAMILIES[family], output="zpk", fs=RATE)
    assert made.order == len(poles) // np.size(passband)
    assert_meets(made.kernel, band, passband, stopband, 1, 50)


@pytest.mark.parametrize(
    ("band", "passband", "stopband"),
    [
        ("lowpass", 10, 80),
        ("highpass", 20, 1),
        ("bandpass", [8, 12], [1, 60]),
        ("bandstop", [20, 120], [58, 62]),
    ],
)
def test_bessel_by_mask(band, passband, stopband):
    made = design(
        kind="iir", family="bessel", band=band, passband=passband, stopband=stopband, attenuation_db=35
    )
    assert_meets(made.kernel, band, passband, stopband, 1, 35)


@pytest.mark.parametrize("band", CUTOFFS)
@pytest.mark.parametrize("window", ["hamming", "hann", "blackman", "bartlett", "boxcar", ("kaiser", 0.2)])
def test_fir_by_order_is_scipys_and_symmetric(window, band):
    keys = {"window": window} if isinstance(window, str) else {"window": window[0], "beta": window[1]}
    kernel = design(kind="fir", band=band, order=100, cutoff=CUTOFFS[band], **keys).kernel
    wanted = signal.firwin(101, CUTOFFS[band], window=window, pass_zero=band, fs=RATE)
    assert np.abs(kernel.taps - wanted * 2**kernel.shift).max() <= 1
    assert kernel.taps == kernel.taps[::-1]


def test_equiripple_by_order_is_scipys():
    kernel = design(
        kind="fir", window="equiripple", band="lowpass", order=80, cutoff=45, transition=10
    ).kernel
    wanted = signal.remez(81, [0, 40, 50, 180], [1, 0], fs=RATE)
    assert np.abs(kernel.taps - wanted * 2**kernel.shift).max() <= 1


@pytest.mark.parametrize("band", MASKS)
@pytest.mark.parametrize("window", ["kaiser", "equiripple", "blackman"])
def test_fir_by_mask_meets_it(window, band):
    passband, stopband = MASKS[band]
    made = design(
        kind="fir", window=window, band=band, passband=passband, stopband=stopband, attenuation_db=55
    )
    assert_meets(made.kernel, band, passband, stopband, 1, 55)


def test_the_mask_that_q15_misses_is_met_by_the_integers():
    taps, beta = signal.kaiserord(60, 10 / 180)
    q15 = np.rint(signal.firwin(taps, 45, window=("kaiser", beta), fs=RATE) * 2**15) / 2**15
    assert np.abs(signal.freqz(q15, worN=HERTZ[HERTZ >= 50], fs=RATE)[1]).max() > 1e-3
    made = design(kind="fir", window="kaiser", band="lowpass", passband=40, stopband=50, attenuation_db=60)
    assert_meets(made.kernel, "lowpass", 40, 50, 1, 60)
    assert len(made.kernel.taps) <= taps + 1


def test_a_mask_beyond_16_bits_gets_wide_taps():
    made = design(kind="fir", band="lowpass", passband=40, stopband=60, attenuation_db=110)
    assert made.kernel.name == "fir_wide"
    assert_meets(made.kernel, "lowpass", 40, 60, 1, 110)


@given(
    st.floats(10, 120),
    st.floats(8, 40),
    st.floats(0.05, 3),
    st.floats(20, 85),
    st.sampled_from(["fir", "iir"]),
)
def test_any_delivered_low_pass_meets_its_mask(edge, gap, ripple, attenuation, kind):
    mask = {"passband": edge, "stopband": edge + gap, "ripple_db": ripple, "attenuation_db": attenuation}
    family = {"family": "elliptic"} if kind == "iir" else {}
    assert_meets(design(kind=kind, band="lowpass", **family, **mask).kernel, "lowpass", **mask)


def test_a_short_high_pass_warns_with_a_length_that_does():
    (warning,) = design(
        kind="fir", band="highpass", order=360, cutoff=0.5, window="kaiser", beta=5.65
    ).warnings
    assert "DC gain is 0.515" in warning
    assert "IIR" in warning
    taps = int(warning.split("(")[1].split()[0])
    assert abs(signal.firwin(taps, 0.5, window=("kaiser", 5.65), pass_zero=False, fs=RATE).sum()) <= 0.01


def test_a_notch_with_harmonics_is_scipys_notches_in_a_row():
    made = design(kind="notch", frequency=50, q=35, harmonics=3)
    wanted = np.prod(
        [signal.freqz(*signal.iirnotch(f, 35, RATE), HERTZ, fs=RATE)[1] for f in (50, 100, 150)], axis=0
    )
    assert np.abs(gain(made.kernel) - wanted).max() < 1e-5
    assert all(each.achieved == pytest.approx(each.asked, rel=1e-5) for each in made.figures if each.asked)


@pytest.mark.parametrize("rate", [360, 1000])
def test_a_high_pass_at_a_twentieth_of_a_hertz_is_stable_and_leaks_no_dc(rate):
    kernel = design(rate, kind="iir", band="highpass", order=2, cutoff=0.05).kernel
    assert np.abs(np.roots(kernel.transfer.sos()[0, 3:])).max() < 1
    assert kernel.sections[0].b2 == 0


def test_group_delay_is_scipys():
    points = np.array([0.01, 0.05, 0.1])
    made = design(kind="iir", band="lowpass", order=5, cutoff=40)
    wanted = signal.group_delay(signal.butter(5, 40, fs=RATE), points, fs=1)[1]
    assert made.kernel.transfer.group_delay(points) == pytest.approx(wanted, rel=1e-5)
