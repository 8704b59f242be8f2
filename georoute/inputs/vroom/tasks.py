"""VROOM's jobs and shipments, as stops."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from georoute.inputs.dimensions import further_units
from georoute.inputs.vroom.clock import Clock
from georoute.inputs.vroom.entries import Entry
from georoute.inputs.vroom.places import Places
from georoute.model import Stop


def stop_id(kind: str, id: int) -> str:
    """A pickup, a delivery and a job may have the same id, so the first two say what they are."""
    return str(id) if kind == "job" else f"{kind}-{id}"


def read_tasks(
    jobs: Sequence[Entry], shipments: Sequence[Entry], places: Places, clock: Clock
) -> Iterator[Stop]:
    for job in jobs:
        is_old = not job.keys.keys() & {"delivery", "pickup"}
        loads = job.amounts("amount" if is_old else "delivery"), job.amounts("pickup")
        yield _loaded(_task("job", job, places, clock), job, *loads)
    for shipment in shipments:
        pickup, delivery = (
            _task(kind, shipment.child(kind), places, clock) for kind in ("pickup", "delivery")
        )
        amount = shipment.amounts("amount")
        yield _loaded(pickup, shipment, [], amount)
        yield _loaded(replace(delivery, pickup_from=pickup.id), shipment, amount, [])


def _task(kind: str, task: Entry, places: Places, clock: Clock) -> Stop:
    setup, service = task.number("setup"), task.number("service")
    setups, services = task.by_type("setup_per_type"), task.by_type("service_per_type")
    windows, (opens, closes) = clock.windows(task), clock.span(task)
    stop = Stop(
        stop_id(kind, task.id),
        name=task.text("description"),
        where=task.where,
        setup_s=setup,
        service_s=service,
        stays={t: (setups.get(t, setup), services.get(t, service)) for t in setups | services},
        opens=opens,
        closes=closes,
        windows=windows if len(windows) > 1 else (),
    )
    return places.located(stop, task, "location")


def _loaded(stop: Stop, order: Entry, delivery: Sequence[float], pickup: Sequence[float]) -> Stop:
    return replace(
        stop,
        demand=delivery[0] if delivery else 0,
        more_demand={unit: load for unit, load in further_units(delivery).items() if load},
        pickup=pickup[0] if pickup else 0,
        more_pickup={unit: load for unit, load in further_units(pickup).items() if load},
        skills=order.skills(),
        priority=order.number("priority"),
    )
