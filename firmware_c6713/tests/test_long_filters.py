"""The codec path under the heaviest load that a change of setting can make."""

import pytest

from ecg_codegen.link.messages import Party
from ecg_designer import design_text
from ecgforge.targets.iss import IssTarget

LONGEST = {
    "fir": 'kind = "fir"\nband = "lowpass"\norder = 4094\ncutoff = 10',
    "fir_wide": 'kind = "fir"\nband = "highpass"\norder = 4094\ncutoff = 5',
    "biquad": 'kind = "iir"\nband = "bandpass"\norder = 20\ncutoff = [5, 15]',
    "biquad_wide": 'kind = "iir"\nfamily = "cheby1"\nripple_db = 3\nband = "bandpass"\norder = 20\ncutoff = [5, 15]',
}


@pytest.mark.parametrize("kernel", LONGEST)
def test_changing_to_a_long_filter_drops_no_codec_sample(kernel):
    bank = design_text(
        f'sample_rate = 360\n[filter.a]\nkind = "notch"\nfrequency = 60\n[filter.b]\n{LONGEST[kernel]}'
    )
    assert bank.stages[1].designs[0].kernel.name == kernel
    with IssTarget() as target:
        target.load(bank)
        target.device.reset(Party.BOARD)
        target.board.run_for(0.1)
        target.device.select(1)
        target.board.run_for(0.4)
        counters = target.device.counters()
    assert counters.samples >= 0.5 * 360 - 2
    assert counters.overruns == 0
