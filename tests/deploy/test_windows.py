"""Windows, as far as it can be played: without the modules that it lacks."""

import subprocess
import sys

import pytest

SCRIPT = """
import sys
sys.modules.update(fcntl=None, resource=None, pwd=None, grp=None, termios=None)
import kneetree
from app.cli.main import main
main()
"""


@pytest.mark.parametrize(("arguments", "status"), [(["--help"], 0), (["serve"], 2)])
def test_a_command_says_what_is_supported(arguments, status):
    done = subprocess.run([sys.executable, "-c", SCRIPT, *arguments], capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, 1), done.stderr
    assert "use WSL" in done.stderr
