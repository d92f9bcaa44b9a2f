"""Cancellers, wavelets and the beat detector through the commands."""

from pathlib import Path

import numpy as np
import pytest

import ecgforge
from ecg_designer import design_text
from ecg_signals import Record, builtin_record

EXAMPLES = Path(__file__).parents[2] / "examples"
CLEAN = builtin_record().microvolts[:7200, 0]
NOISE = np.random.default_rng(0).normal(0, 500, 7200)
TWO_LEADS = Record.from_lsb(np.column_stack([CLEAN + NOISE, NOISE]), 360)
EXTREMES = """sample_rate = 360
[filter]
wide = { kind = "adaptive", reference = 1, taps = 256, step = 1.9, floor_uv = 0, remove_dc = false, tune.algorithm = ["lms", "nlms", "sm-bnlms", "pu-nlms"] }
slow = { kind = "adaptive", reference = 0, taps = 3, step = 1e-6, dc_cutoff = 0.001, tune.algorithm = ["lms", "sm-nlms", "sm-bnlms"] }
deep = { kind = "wavelet", wavelet = "db20", levels = 8, threshold_uv = 9000, tune.thresholding = ["soft", "hard"] }
"""  # noqa: E501


def test_extreme_settings_are_bit_exact_and_defined_in_c(monkeypatch):
    monkeypatch.setenv("CC", "gcc -fsanitize=undefined -fsanitize-undefined-trap-on-error")
    assert ecgforge.verify(design_text(EXTREMES), TWO_LEADS).passed


def test_one_channel_still_gets_its_reference():
    both, one = (
        ecgforge.run(EXAMPLES / "adaptive.toml", TWO_LEADS, filter="motion", channel=c) for c in (None, 0)
    )
    assert np.array_equal(one.samples, both.samples[:, :1])
    assert np.std((one.samples[:, 0] - CLEAN)[3600:]) < NOISE.std() / 5
    assert np.array_equal(both.samples[:, 1], np.rint(NOISE))


def test_a_record_without_the_reference_lead_is_refused():
    with pytest.raises(ecgforge.UsageError, match="lead 1 as its reference"):
        ecgforge.run(EXAMPLES / "adaptive.toml", builtin_record(), filter="motion")


def test_verify_gives_a_canceller_a_reference_and_notices_if_the_c_ignores_it(monkeypatch):
    planted(monkeypatch, "ecg_adaptive.c", "reference = block->reference + first;", "")
    assert not ecgforge.verify(EXAMPLES / "adaptive.toml", filters="motion").passed


def test_verify_notices_a_beat_in_the_wrong_place(monkeypatch):
    planted(monkeypatch, "ecg_beats.c", "(uint32_t)p.age)", "(uint32_t)p.age + 1)")
    (result,) = ecgforge.verify(EXAMPLES / "beats.toml", filters="pulse").filters
    assert "R peak" in str(result.first_mismatches[0])


def planted(monkeypatch, name, old, new):
    from ecgforge.targets import host

    def render(bank, whole=host.render_library):
        files = whole(bank)
        assert old in files[name]
        return files | {name: files[name].replace(old, new)}

    monkeypatch.setattr(host, "render_library", render)


@pytest.mark.parametrize(
    ("example", "expected"),
    [("adaptive", "updates the weights"), ("wavelet", "too long for a monitor"), ("beats", "Heart rate")],
)
def test_the_report_has_a_section_for_each(tmp_path, example, expected):
    long = Record.from_lsb(np.tile(TWO_LEADS.microvolts, (2, 1)), 360)
    report = ecgforge.report(EXAMPLES / f"{example}.toml", long, output=tmp_path / "r.html")
    assert report.passed
    assert expected in report.path.read_text()
