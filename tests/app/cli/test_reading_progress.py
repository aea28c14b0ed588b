from pathlib import Path


def test_only_long_reading_shows_progress(command, monkeypatch):
    Path("a.col").write_text("p edge 2 1\ne 1 2\n")
    assert command("show", "a.col").err == ""
    monkeypatch.setattr("maom.cli.reading.SILENT_SECONDS", 0)
    assert command("show", "a.col").err == "Reading a.col: line 1\n"
    assert command("solve", "a.col", "--transport", "local", "--generations", 1, "--quiet").err == ""
