"""The text of the generated C."""

import os
import pickle
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_codegen import c_text, render_library
from ecg_designer import Filter
from ecg_designer.kernels import Fir

AWKWARD_NAMES = [
    *('say "hi"', "*/ x /*", "/*/", "what??/", "??=", "two\nlines", "ends\\", "%s%n", "{{ 1 }}", "\x7f1"),
    *("Größe", "心电", "é1", "int", "NULL", "9", "_", "a-b", "a b", "a_b", "A_B", "a_b_2", "0_a_b"),
    *("ecg_init", "filters", "MAX_WORDS", "x" * 63 + "1", "x" * 63 + "2", "ends*", "ends/"),
]
awkward_text = st.text('*/?\\\n"a1é_ ') | st.text(st.characters(max_codepoint=0x3000))


def with_names(bank, names):
    stage = bank.filter("short").stages[0]
    filters = [
        Filter(name, "chain", (replace(stage, name=name, knobs=(replace(stage.knobs[0], stage=name),)),))
        for name in names
    ]
    return replace(bank, filters=tuple(filters))


def test_only_kernels_in_use_get_a_file(bank):
    notch_only = replace(bank, filters=(bank.filter("mains"),))
    expected = {"ecg.h", "ecg.c", "ecg_bank.h", "ecg_bank.c", "ecg_biquad.c", "examples/ecg_example.c"}
    expected |= {"ecg_vector.c", "ecg_tuner.h", "ecg_tuner.c"}
    assert set(render_library(notch_only)) == expected


def test_the_bytes_do_not_depend_on_the_process(bank):
    script = (
        "import ecg_codegen, pickle, sys; print(ecg_codegen.render_library(pickle.load(sys.stdin.buffer)))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(bank),
        env=os.environ | {"PYTHONHASHSEED": "random"},
    )
    assert output.decode().strip() == str(render_library(bank))


def test_no_type_varies_in_width_or_floats(bank):
    for text in render_library(bank).values():
        code = re.sub(r'/\*.*?\*/|".*?"', "", text, flags=re.DOTALL)
        assert not re.search(r"\b(long|float|double)\b", code)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_names_stay_text(bank, write_library, run, strict, tmp_path, compiler):
    units = write_library(with_names(bank, AWKWARD_NAMES))
    run(compiler, *strict, "-fsyntax-only", "examples/ecg_example.c")
    run(compiler, *strict, "-o", "names", "-I.", Path(__file__).parent / "print_names.c", *units)
    assert [bytes.fromhex(line).decode() for line in run("./names").split()] == AWKWARD_NAMES


def test_a_plain_name_keeps_its_identifier():
    assert c_text.identifiers(["a-b", "a_b", "a_b_2"]) == {"a-b": "a_b_3", "a_b": "a_b", "a_b_2": "a_b_2"}


@given(st.lists(awkward_text, unique=True))
def test_identifiers_are_valid_and_distinct(names):
    words = [c_text.identifiers(names)[name] for name in names]
    assert len({word.upper() for word in words}) == len(names)
    assert all(re.fullmatch(r"[a-z0-9]+(_[a-z0-9]+)*", word) for word in words)


@given(awkward_text)
def test_a_comment_cannot_be_left(text):
    assert not re.search(r"\*/|/\*|\?\?|\\|[^ -~]", c_text.comment(text))


def test_a_coefficient_too_large_for_its_type_is_refused(bank):
    stage = bank.filter("deep").stages[0]
    stage = replace(stage, designs=(replace(stage.designs[0], kernel=Fir((32768, 1), 15)),))
    with pytest.raises(ValueError, match="does not fit int16_t"):
        render_library(replace(bank, filters=(Filter("deep", "fir", (stage,)),)))
