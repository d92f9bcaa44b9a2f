import errno

import pytest

from ecg_signals import RecordError, atomic_output


def write_then_fail(path, failure):
    with atomic_output(path) as temporary:
        temporary.write_text("half")
        raise failure


def test_output_appears_only_at_the_end_with_ordinary_permissions(tmp_path):
    target = tmp_path / "new é" / "out.txt"
    with atomic_output(target) as temporary:
        temporary.write_text("whole")
        assert not target.exists()
    (tmp_path / "plain").touch()
    assert target.read_text() == "whole"
    assert target.stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert list(target.parent.iterdir()) == [target]


def test_ctrl_c_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write_then_fail(tmp_path / "a" / "b" / "out", KeyboardInterrupt())
    assert not list(tmp_path.iterdir())


def test_a_full_disk_keeps_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(RecordError, match="No space"):
        write_then_fail(tmp_path / "out", OSError(errno.ENOSPC, "No space left on device"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("sub/../in", "also an input"), ("sub", "is a folder"), ("in/x", "cannot be written")],
)
def test_unsafe_outputs_are_refused(tmp_path, name, reason):
    (tmp_path / "sub").mkdir()
    (tmp_path / "in").write_text("kept")
    with pytest.raises(RecordError, match=reason), atomic_output(tmp_path / name, inputs=[tmp_path / "in"]):
        pass
    assert (tmp_path / "in").read_text() == "kept"
