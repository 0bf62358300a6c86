"""The CMMs that took the scans."""

import numpy as np
from fastapi import APIRouter, HTTPException

from calibration.machine import DataSheet, Machine
from station.console import access
from station.console.api import shapes
from station.console.api.asking import OpenInventory
from station.inventory import declaring
from station.inventory.machines import checked, sphere_scan

router = APIRouter()


@router.get("/machines")
def list_machines(inventory: OpenInventory) -> declaring.MachinesInUse:
    """Those of the scans in use, and that of files to come."""
    return declaring.machines_in_use(inventory)


@router.post("/machines")
def declare_machine(inventory: OpenInventory, body: shapes.MachineRequest) -> declaring.Declaration:
    """For the stored scans that have none, and for files to come. It needs an engineer, and is harmless to repeat."""
    if access.role() != "engineer":
        raise HTTPException(403, f"only an engineer can declare a machine, and {access.who()} is an operator.")
    scan = None
    if sphere := body.sphere:
        scan = sphere_scan(np.reshape(sphere.points_mm, (-1, 3)), sphere.diameter_mm, sphere.uncertainty_um)
    sheet = DataSheet.parse(body.length_error_um, body.probing_error_um)
    machine = checked(Machine(sheet, scan, body.name.strip()), "sphere")
    return declaring.declare_machine(inventory, machine, body.serials, replace=body.replace)
