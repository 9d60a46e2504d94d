"""A real `kneetree serve` on a free port of the loopback address."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx


class Server:
    def __init__(self, folder, key=None):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.folder, self.key = folder, key
        self.url = f"http://127.0.0.1:{self.port}"
        self.api = httpx.Client(
            base_url=self.url, headers={"Authorization": f"Bearer {key}"} if key else {}, timeout=60
        )

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.api.close()

    def start(self):
        command = [Path(sys.executable).with_name("kneetree"), "serve", "--port", str(self.port)]
        command += ["--database", f"sqlite:///{self.folder / 'jobs.db'}"]
        environment = os.environ | {"KNEETREE_API_KEYS": self.key or "", "KNEETREE_WORKERS": "1"}
        log = self.folder / "server.log"
        with log.open("ab") as output:
            self.process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
        for _ in range(600):
            assert self.process.poll() is None, log.read_text()
            try:
                if self.api.get("/readyz").is_success:
                    return
            except httpx.TransportError:
                pass
            time.sleep(0.1)
        self.stop()
        raise TimeoutError(log.read_text())

    def stop(self):
        self.process.terminate()
        self.process.wait(30)

    def submit(self, problem, **options):
        return self.api.post("/v1/jobs", json={"problem": problem, "options": options}).raise_for_status().json()["id"]

    def get(self, path, **query):
        return self.api.get(f"/v1/{path}", params=query).raise_for_status().json()
