"""A server on loopback, in a thread of the tests' own process, and a client for it."""

import socket
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import requests
import uvicorn

from georoute.server.app import application
from georoute.server.service import Service
from georoute.server.settings import Settings

EN_CSV = Path(__file__).parent / "inputs/cases/en.csv"
DEPOT, BAKERY, OFFICE = [24.9445, 60.1699], [24.942, 60.1675], [24.95, 60.1662]


class Client:
    def __init__(self, url, service=None):
        self.url, self.service = url, service

    def __call__(self, method, path, json=None, status=200, **how):
        reply = requests.request(method, self.url + path, json=json, timeout=300, **how)
        assert reply.status_code == status, reply.text
        return reply

    def refusal(self, method, path, json=None, status=400, **how):
        return self(method, path, json, status, **how).json()["error"]

    def upload(self, name, content):
        return self("PUT", f"/api/uploads/{name}", data=content, status=201).json()["file"]

    def start(self, command="plan", **body):
        return self("POST", f"/api/jobs/{command}", body, 202).json()

    def until(self, job, is_reached=lambda job: False):
        """Return a job's state once it is as wanted, or has ended."""
        while job["state"] in ("waiting", "running") and not is_reached(job):
            job = self("GET", f"/api/jobs/{job['id']}?wait=0.1").json()
        return job

    def endless(self):
        """Return a job that is searching, and will be until it is told otherwise."""
        job = self.start(stops="random:60", options={"agents": 3, "iterations": 10**14})
        job = self.until(job, lambda job: job["stage"] == "Searching" and job["detail"])
        assert job["state"] == "running", job
        return job

    def planned(self, name, **options):
        """Plan en.csv for two vans, and return the plan's path."""
        stops = self.upload("en.csv", EN_CSV.read_bytes())
        options = {"agents": 2, "use_all": True, "iterations": 200} | options
        job = self.until(self.start(name=name, stops=stops, options=options))
        assert job["state"] == "done", job
        return f"/api/plans/{job['plan']}"


@contextmanager
def serving(folder, **settings):
    """No worker is started until a request needs one."""
    settings = Settings(folder=folder.resolve(), network="helsinki", workers=1, **settings)
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    with listener, closing(Service(settings)) as service:
        listener.bind(("127.0.0.1", 0))
        listener.listen()
        config = uvicorn.Config(application(service), log_config=None, lifespan="off", ws="none")
        server = uvicorn.Server(config)
        (thread := threading.Thread(target=server.run, args=[[listener]], daemon=True)).start()
        try:
            yield Client(f"http://127.0.0.1:{listener.getsockname()[1]}", service)
        finally:
            service.close()
            server.should_exit = True
            thread.join()
