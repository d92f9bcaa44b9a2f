"""`design`: asked against achieved, for each filter."""

from dataclasses import asdict, dataclass
from typing import Any

from ecg_codegen import Footprint, footprint
from ecg_designer import Bank, Design, Filter, Stage
from ecgforge.clinical import ProfileResult, check_required
from ecgforge.cost import estimated_cycles
from ecgforge.delay import delay_samples
from ecgforge.inputs import SpecLike, load_bank


@dataclass(frozen=True)
class FilterSummary:
    filter: Filter
    delay_samples: int
    memory: Footprint
    required: tuple[ProfileResult, ...]
    warnings: tuple[str, ...]
    """From every setting. A chain's are with its stages."""
    estimated_cycles_per_sample: int
    """Of the C6713's tuned firmware, for one lead at the default setting."""

    def to_json(self) -> dict[str, Any]:
        each = self.filter
        return {
            "kind": each.kind,
            "start": "settled" if each.settled else "zero",
            "settings": each.setting_count,
            "knobs": {
                name: {"unit": knob.unit, "values": list(knob.values), "default": knob.values[knob.default]}
                for name, knob in zip(each.knob_names, each.knobs, strict=True)
            },
            "stages": [_stage_json(*pair) for pair in zip(each.stages, each.at().designs, strict=True)],
            "delay_samples": self.delay_samples,
            "memory": asdict(self.memory),
            "estimated_cycles_per_sample": self.estimated_cycles_per_sample,
            "required": [result.to_json() for result in self.required],
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True)
class Summary:
    bank: Bank
    filters: tuple[FilterSummary, ...]

    @property
    def passed(self) -> bool:
        return all(result.passed for each in self.filters for result in each.required)

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "sample_rate": self.bank.sample_rate,
            "uv_per_lsb": self.bank.uv_per_lsb,
            "filters": {each.filter.name: each.to_json() for each in self.filters},
        }


def design(spec: SpecLike) -> Summary:
    """Design every setting of every filter, and check the profiles that the spec requires."""
    bank = load_bank(spec)
    return Summary(bank, tuple(_summarise(bank, each) for each in bank.filters))


def _summarise(bank: Bank, each: Filter) -> FilterSummary:
    delay = delay_samples(each.at(), bank.sample_rate)
    cycles = estimated_cycles(each.at(), bank)
    return FilterSummary(each, delay, footprint(each), check_required(bank, each), _warnings(each), cycles)


def _warnings(each: Filter) -> tuple[str, ...]:
    if each.kind == "chain":
        return ()
    labels: dict[str, list[str]] = {}
    for setting in each.settings():
        for warning in setting.designs[0].warnings:
            labels.setdefault(warning, []).append(setting.label)
    return tuple(
        warning if len(where) == each.setting_count else f"At {'; '.join(where)}: {warning}"
        for warning, where in labels.items()
    )


def _stage_json(stage: Stage, made: Design) -> dict[str, Any]:
    return {
        "name": stage.name,
        "summary": made.summary,
        "order": made.order,
        "kernel": made.kernel.name,
        "figures": [asdict(figure) for figure in made.figures],
        "proof": asdict(made.proof),
    }
