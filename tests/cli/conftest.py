import pytest

from sicdiode.cli.main import main


@pytest.fixture
def sicdiode(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and returns its exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr("sys.argv", ["sicdiode", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return call
