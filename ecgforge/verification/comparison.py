"""Runs one filter on a target and on the simulator, and keeps the score."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import repeat

import numpy as np

from ecg_designer import BYPASS, Filter, Setting
from ecg_sim import Simulator, Tuner
from ecg_sim.context import Beats
from ecgforge.errors import ToolError
from ecgforge.targets.base import Samples, Target
from ecgforge.verification.coverage import random_blocks, settings_to_run
from ecgforge.verification.results import FilterResult, Mismatch
from ecgforge.verification.vectors import hostile_vectors

_MISMATCHES_KEPT = 10
# Samples between changes of setting: some within a fade, and one after the history has filled.
_STRETCHES = (200, 5, 0, 1100, 1, 100, 200)


class Comparison:
    def __init__(self, filter: Filter, target: Target, seed: int) -> None:
        self._filter = filter
        self._target = target
        # Its own generator, so that a failure comes back when the filter is verified alone.
        self._rng = np.random.default_rng(seed)
        self.settings = settings_to_run(filter, self._rng)
        self.result = FilterResult(filter.name, len(self.settings))

    def run_record(self, name: str, samples: Samples) -> None:
        self._run(self._filter.at(), [(name, samples)])

    def run_setting(self, setting: Setting, excerpt: tuple[str, Samples]) -> None:
        self._run(setting, [excerpt, *hostile_vectors(setting, self._rng, short=self._target.is_slow)])

    def run_changes(self, excerpt: Samples, sample_rate: float) -> None:
        """One stream, through bypass and some of the filter's settings."""
        tour = [
            self.settings[index] for index in self._rng.integers(len(self.settings), size=len(_STRETCHES))
        ]
        tour[1] = tour[-2] = BYPASS
        samples = excerpt[np.arange(sum(_STRETCHES)) % len(excerpt), :2]
        tuner = Tuner(tour[0], sample_rate)
        self._target.reset()
        expected, actual = [], []
        for setting, part in zip(tour, np.split(samples, np.cumsum(_STRETCHES)[:-1]), strict=True):
            tuner.select(setting)
            self._target.select(setting)
            expected.append(tuner.process(part))
            actual.append(self._stream(part))
        labels = ["bypass" if setting is BYPASS else setting.label for setting in tour]
        self._score(
            "changes of setting",
            np.repeat(labels, _STRETCHES).tolist().__getitem__,
            np.vstack(expected),
            np.vstack(actual),
            tuner,
        )

    def _run(self, setting: Setting, inputs: Iterable[tuple[str, Samples]]) -> None:
        self._target.select(setting)
        for name, samples in inputs:
            if (reference := self._filter.reference_lead) is not None:
                samples = _with_enough_leads(samples, max(reference + 1, 2))
            at_once = self._target.max_leads or samples.shape[1]
            for first_lead in range(0, samples.shape[1], at_once):
                leads = samples[:, first_lead : first_lead + at_once]
                simulator = Simulator(setting)
                expected = simulator.process(leads)
                self._target.reset()
                actual = self._stream(leads)
                self._score(name, lambda _: setting.label, expected, actual, simulator, first_lead)

    def _score(
        self,
        input: str,
        label_at: Callable[[int], str],
        expected: Samples,
        actual: Samples,
        model: Simulator | Tuner,
        first_lead: int = 0,
    ) -> None:
        saturations = model.saturations
        self.result = replace(
            self.result,
            samples=self.result.samples + expected.size,
            saturations=self.result.saturations + saturations,
        )
        differs = expected != actual
        counted = self._target.counters().saturations
        if differs.any():
            sample, lead = divmod(int(differs.argmax()), expected.shape[1])
            values = int(expected[sample, lead]), int(actual[sample, lead])
            where = (self._filter.name, label_at(sample), input, first_lead + lead, sample)
            self._note(Mismatch(*where, *values), int(differs.sum()))
        elif counted != saturations:
            self._note(Mismatch(self._filter.name, label_at(-1), input, None, None, saturations, counted), 1)
        elif model.beats().total or model.beats().rate_bpm is not None:
            for lead in range(expected.shape[1]):
                self._score_beats(
                    (label_at(-1), input, first_lead + lead), model.beats(lead), self._target.beats(lead)
                )

    def _score_beats(self, where: tuple[str, str, int], expected: Beats, actual: Beats) -> None:
        wanted_rate, found_rate = (
            -1 if each.rate_bpm is None else each.rate_bpm for each in (expected, actual)
        )
        pairs: list[tuple[str, int, int]] = [
            ("beat count", expected.total, actual.total),
            *zip(repeat("R peak"), expected.recent().positions, actual.positions),
            ("heart rate", wanted_rate, found_rate),
        ]
        for quantity, wanted, found in pairs:
            if wanted != found:
                self._note(Mismatch(self._filter.name, *where, None, wanted, found, quantity), 1)
                return

    def _stream(self, samples: Samples) -> Samples:
        blocks = [samples[:0]]
        for part in random_blocks(len(samples), self._rng):
            block = self._target.process(samples[part])
            if block.shape != samples[part].shape:
                raise ToolError(
                    f"target {self._target.name!r} answered a block shaped {samples[part].shape} "
                    f"with one shaped {block.shape}."
                )
            blocks.append(block)
        return np.concatenate(blocks)

    def _note(self, mismatch: Mismatch, count: int) -> None:
        self.result = replace(
            self.result,
            mismatches=self.result.mismatches + count,
            first_mismatches=(*self.result.first_mismatches, mismatch)[:_MISMATCHES_KEPT],
        )


def _with_enough_leads(samples: Samples, count: int) -> Samples:
    """The missing leads are the first one, a few samples late, which a canceller can learn from."""
    return np.column_stack(
        [samples, *(np.roll(samples[:, 0], lead) for lead in range(samples.shape[1], count))]
    )
