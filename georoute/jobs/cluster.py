"""The door to Dask, which is an extra."""

from contextlib import AbstractContextManager, nullcontext
from importlib.util import find_spec

from georoute.cores import cores
from georoute.errors import InputError
from georoute.jobs.settings import FleetSettings
from georoute.problem import Crew


def crew_of(settings: FleetSettings) -> AbstractContextManager[Crew | None]:
    if settings.scheduler is None:
        return nullcontext()
    if find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask. Install it with: pip install "georoute[dask]"')
    from georoute.solver.levels.dask_crew import dask_crew

    return dask_crew(settings.scheduler, settings.threads or cores())
