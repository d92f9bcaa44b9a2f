"""Runs one filter on a target and on the simulator, and keeps the score."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ecg_designer import Filter, Setting
from ecg_sim import Simulator
from ecgforge.errors import ToolError
from ecgforge.targets.base import Samples, Target
from ecgforge.verification.coverage import random_blocks, settings_to_run
from ecgforge.verification.results import FilterResult, Mismatch
from ecgforge.verification.vectors import hostile_vectors

_MISMATCHES_KEPT = 10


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
        self._run(setting, [excerpt, *hostile_vectors(setting, self._rng)])

    def _run(self, setting: Setting, inputs: Iterable[tuple[str, Samples]]) -> None:
        self._target.select(setting)
        for name, samples in inputs:
            simulator = Simulator(setting)
            expected = simulator.process(samples)
            actual = self._stream(samples)
            self.result = replace(
                self.result,
                samples=self.result.samples + samples.size,
                saturations=self.result.saturations + simulator.saturations,
            )
            where = (self._filter.name, setting.label, name)
            differs = expected != actual
            counted = self._target.counters().saturations
            if differs.any():
                sample, lead = divmod(int(differs.argmax()), samples.shape[1])
                values = int(expected[sample, lead]), int(actual[sample, lead])
                self._note(Mismatch(*where, lead, sample, *values), int(differs.sum()))
            elif counted != simulator.saturations:
                self._note(Mismatch(*where, None, None, simulator.saturations, counted), 1)

    def _stream(self, samples: Samples) -> Samples:
        self._target.reset()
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
