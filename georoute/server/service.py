"""What the routes share: the folder, the two pools and the jobs."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

from fastapi import Depends, Request

from georoute.errors import InputError
from georoute.server.folder import ServedFolder
from georoute.server.pool import Job, Pool
from georoute.server.refusals import Refusal
from georoute.server.schemas import Options
from georoute.server.settings import MAX_JOBS_KEPT, Settings

Result = TypeVar("Result")


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.folder = settings, ServedFolder(settings.folder)
        self.searches = Pool(settings.workers, settings)
        self.edits = Pool(1, settings)
        """For all that is quick, so that a dragged stop never waits for a search."""
        self.jobs: dict[str, Job] = {}

    def close(self) -> None:
        self.searches.close()
        self.edits.close()

    def start(self, task: Callable[[], str]) -> Job:
        """Start a search that clients can follow. The oldest that has ended is forgotten."""
        job = self.searches.submit(task)
        self.jobs[job.id] = job
        ended = [id for id, other in self.jobs.items() if other.outcome.done()]
        for id in ended[:-MAX_JOBS_KEPT]:
            del self.jobs[id]
        return job

    async def quickly(self, task: Callable[[], Result]) -> Result:
        return cast(Result, await result_of(self.edits.submit(task)))

    def network(self, named: str | None) -> str:
        if named is not None:
            self.folder.confined(named)
            return named
        if self.settings.network is None:
            raise InputError("No streets are named. Start the server as: georoute serve NETWORK")
        return self.settings.network

    def options(self, options: Options) -> dict[str, Any]:
        """Return the keywords for a public function, if a request may give them."""
        for name in options.file_names():
            self.folder.confined(name)
        given = options.given()
        self.require_search_within(given.get("time_limit"))
        return given

    def require_search_within(self, seconds: float | None) -> None:
        if (seconds or 0) > (most := self.settings.max_search_s):
            raise InputError(
                f"A search of {seconds:g} s is over this server's limit of {most:g} s. "
                "Ask for less, or start it with a higher --max-search."
            )


async def result_of(job: Job) -> object:
    outcome = await asyncio.wrap_future(job.outcome)
    if outcome.is_cancelled:
        raise Refusal(503, "The job was cancelled.")
    if outcome.refusal:
        raise outcome.refusal
    return outcome.result


async def _service(request: Request) -> Service:
    return cast(Service, request.app.state.service)


Served = Annotated[Service, Depends(_service)]
