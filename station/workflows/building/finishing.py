"""The end of a build: finished, given up, or taken apart again."""

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.workflows.building.alignment_steps import since_last_move
from station.workflows.building.assessing import Assessment
from station.workflows.building.builds import Build, open_build
from station.workflows.building.planning import prediction_to_store
from station.workflows.results.advice import describe_advice
from station.workflows.results.events import BuildOutcome


class NoPass(InputError):
    """A lens that does not pass was to be finished without a reason."""


def result_of(kit: Assessment) -> BuildOutcome:
    """Return what the record would say if the build were finished now, with no further shift."""
    assert kit.standing
    standing = kit.standing.without_shifts()
    history = kit.build.history
    outcome = BuildOutcome(
        verdict=standing.verdict,
        measured=bool(since_last_move(history)),
        basis=standing.basis,
        reasons=list(standing.reasons),
        not_measured=list(standing.not_measured),
        revision=kit.inventory.record.revision,
    )
    if not history or kit.trouble or kit.prediction.verdict == "no-fit":
        return outcome
    described = describe_advice(kit.inventory.design, kit.aligner.advise(history, max_moves=0))
    return BuildOutcome(
        **outcome.given(),
        aberrations=described.observed,
        uncertainty=described.uncertainty,
        instrument_axes=described.instrument_axes,
    )


def finish(inventory: StoreInventory, build: Build, reason: str | None = None, accepted_by: str = "") -> Build:
    """Return the build with its record closed, under the verdict that it has at this very moment.

    Any verdict but a pass needs a reason. The lens is then accepted by the engineer named, or else set aside.
    """
    build.check_under_way()
    if build.next_part:
        raise InputError(f"{build.kit.parts[build.next_part][0]} ({build.next_part}) has not been fitted yet.")
    reason = (reason or "").strip()
    _ = Assessment(inventory, build).predicted  # the long work, before other benches have to wait
    with inventory.store.transaction():
        kit = Assessment(inventory, build)
        outcome = result_of(kit)
        passes = outcome.verdict == "pass"
        if not (passes or reason):
            raise NoPass(f"the verdict on kit {build.kit.name} is '{outcome.verdict}'. {outcome.reasons[0]}")
        closing = BuildOutcome(**outcome.given(), override=reason, accepted_by="" if passes else accepted_by)
        prediction = prediction_to_store(kit.predicted)
        inventory.store.finish(build.kit.name, closing.to_dict(), inventory.who, len(build.events), prediction)
    return open_build(inventory, build.kit.name)


def give_up(inventory: StoreInventory, build: Build, reason: str) -> Build:
    """Return an open kit as released, with its parts back in stock."""
    inventory.store.release(build.kit.name, reason, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)


def take_apart(inventory: StoreInventory, build: Build, reason: str) -> Build:
    """Return a finished lens as released, with its parts back in stock."""
    inventory.store.take_apart(build.kit.name, reason, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)
