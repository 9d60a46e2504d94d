"""The container's health check: exits with 0 if the server on this machine is ready. The image has no curl."""

import os
import sys
from http.client import HTTPConnection, HTTPException


def main() -> int | str:
    connection = HTTPConnection("127.0.0.1", int(os.environ.get("KNEETREE_PORT") or 8000), timeout=11)
    try:
        connection.request("GET", "/readyz")
        status = connection.getresponse().status
    except (OSError, HTTPException) as error:
        return f"no answer: {error}"
    return 0 if status == 200 else f"/readyz answered {status}"


if __name__ == "__main__":
    sys.exit(main())
