from pathlib import Path

from simsat.output.new_file import output_path


def test_a_file_is_taken_as_given(tmp_path):
    assert output_path(tmp_path / "a.mcap", "steps") == tmp_path / "a.mcap"


def test_a_folder_gets_a_name_that_is_free(tmp_path):
    first = output_path(tmp_path, "steps", ".csv")
    first.touch()
    second = output_path(tmp_path, "steps", ".csv")
    assert (first.parent, second.parent, second.suffix) == (tmp_path, tmp_path, ".csv")
    assert not second.exists()


def test_a_slash_marks_a_folder_that_does_not_exist_yet(tmp_path):
    assert output_path(f"{tmp_path}/new/", "steps").parent == tmp_path / "new"
    assert output_path(None, "steps").parent == Path("runs")
