"""Every failure as `{"error": words}`, under the status that says whose fault it is."""

from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from calibration.errors import CalibrationError
from drivers.errors import FileError
from station.console.api.shapes import ErrorAnswer
from station.errors import InputError
from station.store import Conflict, Store, StoreError

DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {"model": ErrorAnswer, "description": words}
    for status, words in {
        401: "No valid token or sign-in.",
        403: "A foreign Host or Origin, or a route that needs an engineer.",
        404: "No such route, design, serial or kit.",
        409: "The store is not as this needs it to be.",
        413: "The body is over 1 MB.",
        422: "The request cannot be used.",
        503: "The database failed.",
    }.items()
}
_UNROUTED = {
    "Not Found": "there is no such route. /api/openapi.json lists them.",
    "Method Not Allowed": "this route does not take that method. /api/openapi.json says which it takes.",
}


def _problem(status: int, words: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"error": words.encode(errors="replace").decode()}, status, headers)


def _fault_words(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid" or (tuple(fault["loc"]) == ("body",)):
        return "the body must be one JSON object, sent as application/json."
    words = {"missing": "this is missing. Add it", "extra_forbidden": "there is no such key. Check its spelling"}
    place = ".".join(map(str, fault["loc"][1:]))
    return f"{place}: {words.get(fault['type'], fault['msg'].replace('Input should', 'it should'))}."


def explain_problems(api: FastAPI, store: Store) -> None:
    @api.exception_handler(HTTPException)
    def refused(_: Request, error: HTTPException) -> JSONResponse:
        return _problem(error.status_code, _UNROUTED.get(error.detail, error.detail), error.headers)

    @api.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> JSONResponse:
        return _problem(422, " ".join(map(_fault_words, error.errors()[:5])))

    @api.exception_handler(InputError)
    @api.exception_handler(FileError)
    @api.exception_handler(CalibrationError)
    def unusable(_: Request, error: Exception) -> JSONResponse:
        failed = isinstance(error, StoreError) and str(error).startswith(f"{store.name}: ")
        return _problem(409 if isinstance(error, Conflict) else 503 if failed else 422, str(error))

    @api.exception_handler(Exception)
    def unforeseen(_: Request, __: Exception) -> JSONResponse:
        return _problem(500, "the station failed. Its log says why.")
