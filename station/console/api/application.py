"""The API as an application of its own, so that its errors and its OpenAPI document hold nothing of the screens."""

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer

from station.console.access import who
from station.console.api import building, copies, corrections, kits, machines, parts
from station.console.api.asking import Context
from station.console.api.problems import DOCUMENTED, explain_problems
from station.console.api.shapes import HealthAnswer
from station.console.context import ConsoleContext
from station.store.entries import software_version


def get_health(context: Context) -> HealthAnswer:
    """Whether the console answers, and its store too."""
    context.store.designs()
    inventory = context.inventory(who())
    design, revision = (inventory.record.name, inventory.record.revision) if inventory else (None, None)
    return HealthAnswer(
        status="ok", version=software_version(), design=design, revision=revision, simulated=context.simulated
    )


def add_routes(app: FastAPI, context: ConsoleContext) -> None:
    bearer = HTTPBearer(auto_error=False, description="From `station users token`.")  # the gate checks it
    api = FastAPI(
        title="Virtual Assembly Station",
        version=software_version(),
        docs_url=None,
        redoc_url=None,
        responses=DOCUMENTED,
        dependencies=[Depends(bearer)],
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.context = context
    explain_problems(api, context.store)
    api.get("/health")(get_health)
    api.include_router(parts.router)
    api.include_router(corrections.router)
    api.include_router(machines.router)
    api.include_router(kits.router)
    api.include_router(building.router)
    api.include_router(copies.router)
    app.mount("/api", api)
