"""Says at once that a system is not supported, before an import of something that it lacks ends in a traceback."""

import sys
from importlib.util import find_spec

UNSUPPORTED = (
    "Kneetree runs on Linux and macOS, since it needs POSIX file locks and process groups. "
    "On Windows, use WSL or the container."
)


def check_system() -> None:
    """Exits with 2, unless only help or the version is asked for."""
    if sys.platform != "win32" and find_spec("fcntl"):
        return
    only_asks = not {"-h", "--help", "--version"}.isdisjoint(sys.argv[1:])
    print(f"{'warning' if only_asks else 'error'}: {UNSUPPORTED}", file=sys.stderr)
    if not only_asks:
        sys.exit(2)
