"""Reading specs: what is accepted, and how the rest is refused."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_designer import SpecError, design_file, design_table, design_text

NOTCH = 'sample_rate = 360\n[filter.mains]\nkind = "notch"\nfrequency = 60\nq = 35\n'
IIR = 'sample_rate = 360\n[filter.f]\nkind = "iir"\n'
FIR = 'sample_rate = 360\n[filter.f]\nkind = "fir"\n'
LOWPASS = 'band = "lowpass"\norder = 4\ncutoff = 40\n'
MASK = 'band = "lowpass"\npassband = 40\nstopband = 41\nattenuation_db = 80\n'
CHAIN = NOTCH + '[filter.c]\nkind = "chain"\n'


def kernels(bank):
    return [design.kernel for stage in bank.stages for design in stage.designs]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            NOTCH.replace("frequency", "frequncy"),
            ["[filter.mains]", "'frequncy'", "Did you mean 'frequency'?"],
        ),
        (NOTCH.replace("sample_rate", "samplerate"), ["Did you mean 'sample_rate'?"]),
        (NOTCH.replace("[filter.", "[filters."), ["Did you mean 'filter'?"]),
        (NOTCH.replace("kind", "knd"), ["'knd'", "'kind'"]),
        (NOTCH.replace("notch", "noch"), ["Did you mean 'notch'?"]),
        (NOTCH + "tun = { q = [5] }", ["Did you mean 'tune'?"]),
        (NOTCH + "tune = { frequenzy = [50] }", ["tune.frequenzy", "Did you mean 'frequency'?"]),
        (NOTCH + "tune = { q = { from = 5, to = 50, stp = 5 } }", ["Did you mean 'step'?"]),
        (NOTCH + "tune = { q = { from = 5, to = 50, step = 0 } }", ["step", "greater than 0"]),
        (NOTCH + "tune = { q = { from = 1, to = 1e12, step = 1 } }", ["limit is 1,024"]),
        (NOTCH + "tune = { q = [] }", ["list of values"]),
        (NOTCH + "tune = { frequency = [60, 200] }", ["at frequency=200", "180 Hz"]),
        (NOTCH + "harmonics = 3", ["harmonic 3", "is 180 Hz", "below 180 Hz"]),
        (NOTCH + 'require = "monitr"', ["Did you mean 'monitor'?"]),
        (NOTCH.replace("35", "nan"), ["q = nan", "finite"]),
        (NOTCH.replace("35", "true"), ["q = True", "number"]),
        (NOTCH.replace("35", "0.1"), ["Raise q"]),
        (NOTCH.replace("35", "1e15"), ["too sharp"]),
        (NOTCH.replace("= 35", "35"), ["line 5"]),
        ("version = 2\n" + NOTCH, ["version = 2", "Upgrade"]),
        ("sample_rate = 360", ["[filter.mains]"]),
        ("", ["'sample_rate' is missing"]),
        (IIR + LOWPASS.replace("40", "180"), ["cutoff", "180 Hz", "Nyquist"]),
        (IIR + LOWPASS.replace("4\n", "21\n"), ["order = 21", "20"]),
        (IIR + LOWPASS.replace("40", "[1, 40]"), ["one edge"]),
        (IIR + LOWPASS + 'family = "chebyshev1"', ["needs ripple_db"]),
        (IIR + LOWPASS + "passband = 30", ["Keep one"]),
        (IIR + 'band = "bandpass"\norder = 2\ncutoff = [15, 5]', ["must rise"]),
        (IIR + 'band = "lowpass"\ncutoff = 40', ["'order' is missing"]),
        (IIR + MASK, ["up to order 20", "elliptic"]),
        (IIR + MASK + 'family = "elliptic"\norder = 3', ["order = 3 misses the mask"]),
        (IIR + MASK.replace("lowpass", "highpass"), ["stopband < passband"]),
        (FIR + MASK.replace("41", "40.01"), ["up to order 4094"]),
        (FIR + 'band = "highpass"\norder = 101\ncutoff = 5', ["order = 102"]),
        (FIR + LOWPASS + 'window = "kaiser"', ["needs beta"]),
        (FIR + LOWPASS.replace("4\n", "4095\n"), ["4094"]),
        (CHAIN + 'stages = ["main"]', ["[filter.c]", "Did you mean 'mains'?"]),
        (CHAIN + 'stages = ["mains", "c"]', ["c > c"]),
        (CHAIN + "stages = []", ["empty"]),
        (CHAIN + f"stages = {['mains'] * 17}", ["at most 16"]),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_mend(tmp_path, text, expected):
    path = tmp_path / "my spec.toml"
    path.write_text(text)
    with pytest.raises(SpecError) as refusal:
        design_file(path)
    for part in ["my spec.toml", *expected]:
        assert part in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_notepad_spellings_give_the_same_bank(tmp_path, encoding):
    typed = (
        'Sample_Rate = "360 Hz"\r\n[Filter.f]\r\nKind = "IIR"\r\nfamily = "Cheby1"\r\nBand = "Low-Pass"\r\n'
    )
    path = tmp_path / "ecg.toml"
    path.write_bytes((typed + 'order = 4.0\r\ncutoff = "40Hz"\r\nripple_dB = "1 dB"').encode(encoding))
    assert design_file(path) == design_text(IIR + LOWPASS + 'family = "chebyshev1"\nripple_db = 1')


def test_every_setting_of_a_grid_is_the_filter_that_its_values_design():
    tuned = design_text(NOTCH + "tune = { frequency = [50, 60], q = { from = 5, to = 50, step = 5 } }")
    settings = list(tuned.filter("mains").settings())
    assert [tuple(each.values.values()) for each in settings] == [
        (f, q) for f in (50, 60) for q in range(5, 55, 5)
    ]
    for setting in settings:
        alone = design_table("mains", {"kind": "notch", **setting.values}, 360)
        assert setting.designs[0].kernel == alone.designs[0].kernel
    assert tuned.filter("mains").at().label == "frequency=60, q=35"


def test_a_written_value_joins_its_grid_and_decimal_steps_land():
    bank = design_text(
        IIR + LOWPASS.replace("40", "0.25") + "tune.cutoff = { from = 0.1, to = 0.3, step = 0.1 }"
    )
    (knob,) = bank.filter("f").knobs
    assert (knob.values, knob.default, knob.unit) == ((0.1, 0.2, 0.25, 0.3), 2, "Hz")


def test_each_edge_of_a_pair_can_have_its_own_knob():
    table = IIR + 'band = "bandpass"\norder = 2\ncutoff = [1, 40]\n'
    setting = design_text(table + "tune = { cutoff_low = [0.5, 1], cutoff_high = [40, 100] }").filter("f")
    chosen = setting.tuned({"cutoff_low": 0.5, "cutoff_high": 100})
    assert [chosen.designs[0].kernel] == kernels(design_text(table.replace("[1, 40]", "[0.5, 100]")))
    with pytest.raises(SpecError, match="Choose from 40, 100"):
        setting.tuned({"cutoff_high": 50})


def test_chains_nest_share_stages_and_inherit_a_settled_start():
    bank = design_text(
        NOTCH + 'start = "settled"\ntune.q = [5, 35]\n'
        '[filter.outer]\nkind = "chain"\nstages = ["inner", "mains"]\n'
        '[filter.inner]\nkind = "chain"\nstages = ["mains"]\nstart = "zero"\n'
    )
    assert [stage.name for stage in bank.filter("outer").stages] == ["mains", "mains"]
    assert len(bank.stages) == 1
    assert [each.settled for each in bank.filters] == [True, True, False]
    assert bank.filter("inner").knob_names == ("mains.q",)


def test_a_key_that_no_setting_uses_gets_a_warning():
    unused = design_text(IIR + LOWPASS + "ripple_db = 1")
    assert "ripple_db has no effect" in unused.stages[0].designs[0].warnings[0]
    used = design_text(IIR + LOWPASS + 'ripple_db = 1\ntune.family = ["butter", "cheby1"]')
    assert not any(design.warnings for design in used.stages[0].designs)


def test_a_designs_parameters_design_it_again():
    for design in design_text(NOTCH + "harmonics = 2\ntune.harmonics = [1, 2]").stages[0].designs:
        assert design_table("again", dict(design.parameters), 360).designs[0].kernel == design.kernel


scalars = st.one_of(
    st.booleans(), st.integers(-5, 30), st.floats(), st.sampled_from(["lowpass", "kaiser", ""])
)
keys = st.sampled_from(["order", "cutoff", "band", "q", "frequency", "harmonics", "beta", "window", "tune"])
values = st.recursive(
    scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=2)
)
GOOD_TABLES = [
    {"kind": "notch", "frequency": 60},
    {"kind": "fir", "band": "highpass", "order": 10, "cutoff": 40},
    {"kind": "iir", "band": "lowpass", "order": 2, "cutoff": 40},
]


@pytest.mark.parametrize("good", GOOD_TABLES, ids=lambda table: table["kind"])
@given(changes=st.dictionaries(keys, values, min_size=1, max_size=1))
def test_any_table_is_designed_or_refused_in_words(good, changes):
    try:
        outcome = design_table("f", good | changes, 360).designs[0].summary
    except SpecError as refusal:
        outcome = str(refusal)
    assert " " in outcome
