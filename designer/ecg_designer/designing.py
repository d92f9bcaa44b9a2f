"""From a whole spec to a Bank."""

import dataclasses
import difflib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field

from ecg_designer.bank import Bank, Filter, Knob, Stage, format_value
from ecg_designer.errors import SpecError, located, suggestion
from ecg_designer.kinds import KINDS
from ecg_designer.kinds.base import StageTable
from ecg_designer.spec.fields import Table, Whole, as_list, lower_keys, number_in, one_of, validate
from ecg_designer.spec.text import parse_toml, read_text
from ecg_designer.spec.tuning import read_knobs, tables_on_grid

SPEC_VERSION = 1
MAX_FILTERS = 64
MAX_CHAIN_STAGES = 16
MAX_CHAIN_KNOBS = 64
MAX_NAME_LENGTH = 64
MAX_BANK_SETTINGS = 4096


class _Top(Table):
    version: Annotated[Whole, Field(ge=1)] = SPEC_VERSION
    sample_rate: Annotated[float, Field(ge=1, le=1e6), number_in("Hz")]
    uv_per_lsb: Annotated[float, Field(ge=1e-6, le=1e6), number_in()] = 1.0
    filter: dict[str, Any] = Field(default_factory=dict)


class _Common(Table):
    """The keys of every filter."""

    kind: Annotated[str, one_of(*KINDS, "chain")]
    start: Annotated[str, one_of("zero", "settled")] | None = None
    require: Annotated[
        tuple[Annotated[str, one_of("diagnostic", "monitor", "ambulatory")], ...], BeforeValidator(as_list)
    ] = ()


class _Chain(Table):
    stages: Annotated[tuple[str, ...], BeforeValidator(as_list)]


class _Plan(NamedTuple):
    """A stage that is checked but not yet designed; each table comes with its setting's label."""

    name: str
    kind: str
    knobs: tuple[Knob, ...]
    tables: list[tuple[str, StageTable]]


def design_file(path: str | os.PathLike[str]) -> Bank:
    with located(os.fspath(path)):
        return design_text(read_text(Path(path)))


def design_text(text: str) -> Bank:
    top = _read_top(lower_keys(parse_toml(text), "the spec"))
    commons, plans, chains = {}, {}, {}
    for name, written in top.filter.items():
        with located(_header(name)):
            if not 0 < len(name) <= MAX_NAME_LENGTH:
                raise SpecError(f"a filter's name takes 1 to {MAX_NAME_LENGTH} characters.")
            commons[name], table = _split(written)
            if commons[name].kind == "chain":
                chains[name] = _read_chain(table)
            else:
                plans[name] = _plan(name, commons[name].kind, table, top.sample_rate)
        if sum(len(plan.tables) for plan in plans.values()) > MAX_BANK_SETTINGS:
            raise SpecError(
                f"the filters have over {MAX_BANK_SETTINGS:,} settings in all. Use smaller `tune` grids."
            )
    members = {}
    for name in commons:
        with located(_header(name)):
            members[name] = _flatten(name, chains, list(commons), ())
            if (
                len(
                    {getattr(plans[each].tables[0][1], "reference", "mains") for each in members[name]}
                    - {"mains"}
                )
                > 1
            ):
                raise SpecError("a chain's cancellers must share one reference lead.")
            if sum(plans[each].kind == "beats" for each in members[name]) > 1:
                raise SpecError("a chain has at most one beat detector.")
            if sum(len(plans[each].knobs) for each in members[name]) > MAX_CHAIN_KNOBS:
                raise SpecError(f"a chain has at most {MAX_CHAIN_KNOBS} knobs. Tune fewer keys.")

    stages = {}
    for name, plan in plans.items():
        with located(_header(name)):
            stages[name] = _design(plan, top.sample_rate, top.uv_per_lsb)
    filters = (
        Filter(
            name,
            common.kind,
            tuple(stages[each] for each in members[name]),
            _is_settled(name, commons, chains),
            common.require,
        )
        for name, common in commons.items()
    )
    return Bank(top.sample_rate, top.uv_per_lsb, tuple(filters))


def design_table(name: str, table: Mapping[str, Any], sample_rate: float, uv_per_lsb: float = 1) -> Stage:
    """Designs what a spec would hold under `[filter.NAME]`, other than a chain."""
    common, rest = _split(table)
    if common.kind == "chain":
        raise SpecError("a chain is designed with the spec that holds its stages.")
    return _design(_plan(name, common.kind, rest, sample_rate), sample_rate, uv_per_lsb)


def _header(name: str) -> str:
    return (
        f"[filter.{name:.{MAX_NAME_LENGTH}}]"
        if name.isprintable()
        else f"[filter.{name!r:.{MAX_NAME_LENGTH}}]"
    )


def _read_top(table: dict[str, Any]) -> _Top:
    version = table.get("version")
    if isinstance(version, int) and version > SPEC_VERSION:
        raise SpecError(
            f"version = {version} is newer than this ecgforge reads ({SPEC_VERSION}). Upgrade ecgforge."
        )
    if not isinstance(table.get("filter", {}), dict):
        raise SpecError("each filter needs a table with its name, as in [filter.mains].")
    top = validate(_Top, table)
    if not 0 < len(top.filter) <= MAX_FILTERS:
        raise SpecError(
            f"a spec holds 1 to {MAX_FILTERS} tables such as [filter.mains]; this has {len(top.filter)}."
        )
    return top


def _split(written: object) -> tuple[_Common, dict[str, Any]]:
    table = lower_keys(written, "a filter, as in [filter.mains],")
    if "kind" not in table:
        raise SpecError(
            f"the key 'kind' is missing{_near_miss('kind', table)}. Choose from {', '.join(KINDS)}, chain."
        )
    return validate(_Common, {key: table.pop(key) for key in _Common.model_fields if key in table}), table


def _near_miss(key: str, table: Mapping[str, Any]) -> str:
    near = difflib.get_close_matches(key, table, n=1)
    return f" (is {near[0]!r} meant to be {key!r}?)" if near else ""


def _read_chain(table: dict[str, Any]) -> tuple[str, ...]:
    if "tune" in table:
        raise SpecError("a chain has the knobs of its stages. Move `tune` to the stage.")
    stages = validate(_Chain, table, _Common.model_fields).stages
    if not stages:
        raise SpecError('stages is empty. Name the filters to run, as in ["mains", "baseline"].')
    return stages


def _flatten(
    name: str, chains: Mapping[str, tuple[str, ...]], known: list[str], inside: tuple[str, ...]
) -> list[str]:
    if name in inside:
        raise SpecError(f"the chain holds itself: {' > '.join((*inside, name))}. Break the loop.")
    if name not in known:
        raise SpecError(f"stages names {name!r}, which is no filter of this spec. {suggestion(name, known)}")
    if name not in chains:
        return [name]
    members: list[str] = []
    for member in chains[name]:
        members += _flatten(member, chains, known, (*inside, name))
        if len(members) > MAX_CHAIN_STAGES:
            raise SpecError(f"a chain holds at most {MAX_CHAIN_STAGES} stages, its inner chains' included.")
    return members


def _is_settled(name: str, commons: Mapping[str, _Common], chains: Mapping[str, tuple[str, ...]]) -> bool:
    """A chain that does not say starts settled if any of its stages does."""
    if commons[name].start:
        return commons[name].start == "settled"
    return any(_is_settled(member, commons, chains) for member in chains.get(name, ()))


def _plan(name: str, kind: str, table: dict[str, Any], sample_rate: float) -> _Plan:
    tune = table.pop("tune", {})
    knobs = read_knobs(name, KINDS[kind], table, tune)
    tables = []
    for values, tuned in tables_on_grid(table, knobs):
        label = ", ".join(f"{knob}={format_value(value)}" for knob, value in values.items())
        with located(label and f"at {label}"):
            checked = validate(KINDS[kind], tuned)
            checked.check(sample_rate)
        tables.append((label, checked))
    return _Plan(name, kind, knobs, tables)


def _design(plan: _Plan, sample_rate: float, uv_per_lsb: float) -> Stage:
    ignored = set.intersection(*(table.unused_keys() & table.model_fields_set for _, table in plan.tables))
    notes = tuple(f"{key} has no effect on this filter. Remove it." for key in sorted(ignored))
    designs = []
    for label, table in plan.tables:
        with located(label and f"at {label}"):
            design = table.design(sample_rate, uv_per_lsb)
        parameters = (("kind", plan.kind), *design.parameters)
        designs.append(dataclasses.replace(design, parameters=parameters, warnings=design.warnings + notes))
    return Stage(plan.name, plan.kind, plan.knobs, tuple(designs))
