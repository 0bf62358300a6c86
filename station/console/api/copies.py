"""Backups and exports."""

from fastapi import APIRouter, Depends, HTTPException
from starlette.responses import FileResponse

from station.console import access
from station.console.api.asking import Context, OpenInventory
from station.console.downloads import BACKUP_TYPE, EXPORT_TYPE, backup_download, export_download


async def _engineer() -> None:
    if access.role() != "engineer":
        raise HTTPException(403, f"only an engineer can copy the store, and {access.who()} is an operator.")


router = APIRouter(dependencies=[Depends(_engineer)], default_response_class=FileResponse)


@router.get("/backup", responses={200: {"content": {BACKUP_TYPE: {}}}})
def get_backup(context: Context) -> FileResponse:
    """The whole store as one SQLite file, as `station store backup` writes it. It needs an engineer."""
    return backup_download(context.store).response()


@router.get("/export", responses={200: {"content": {EXPORT_TYPE: {}}}})
def get_export(inventory: OpenInventory) -> FileResponse:
    """A zip of the files that `station store export` writes of one design. It needs an engineer."""
    return export_download(inventory.store, inventory.record.name).response()
