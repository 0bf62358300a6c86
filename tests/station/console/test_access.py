"""The rules for other addresses are tested in this process: nothing here listens on one."""

import io
import os
from types import SimpleNamespace

import pytest
from fastapi import FastAPI, Request, WebSocket
from playwright.sync_api import expect
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from station.console import access
from station.console.access import bodies
from station.console.access import users as users_file
from station.console.access.sessions import LONGEST_WAIT_S, SESSION_S, Guesses, Sessions
from station.console.access.users import Users
from station.errors import InputError
from tests.consoles import connected, sees

PASSWORD = "three turns of the ring"
LOCAL, PLANT, FOREIGN = "http://127.0.0.1:8080", "http://bench.test:8080", "http://other.test"
UPLOAD = "/_nicegui/client/1/upload/2"


@pytest.fixture
def users(tmp_path, monkeypatch):
    monkeypatch.delenv("STATION_USERS", raising=False)
    monkeypatch.delenv("STATION_HOSTS", raising=False)
    monkeypatch.setattr(users_file, "COST", (16, 8, 1))
    users = Users(tmp_path / "stock.db.users.json")
    users.add("op", "operator", PASSWORD)
    users.add("eng", "engineer", PASSWORD)
    return users


def guarded(users, host):
    app = FastAPI()

    @app.api_route("/{path:path}", methods=["GET", "POST"])
    async def anything(request: Request):
        return {"who": access.who(), "role": access.role(), "bytes": len(await request.body())}

    @app.websocket("/socket")
    async def answering(socket: WebSocket):
        await socket.accept()
        async for _ in socket.iter_text():
            await socket.send_text(access.who())

    store = SimpleNamespace(name=str(users.path.with_name("stock.db")))
    access.guard(app, SimpleNamespace(store=store), host, 8080)
    return app


@pytest.fixture
def local(users):
    return TestClient(guarded(users, "127.0.0.1"), LOCAL, follow_redirects=False)


@pytest.fixture
def plant(users, monkeypatch):
    monkeypatch.setenv("STATION_HOSTS", "bench.test")
    return TestClient(guarded(users, "0.0.0.0"), PLANT, follow_redirects=False)


def sign_in(client, name, password=PASSWORD, **more):
    return client.post("/sign-in", data={"name": name, "password": password}, **more)


def socket_of(client, **headers):
    return client.websocket_connect(f"ws://{client.base_url.netloc.decode()}/socket", headers=headers)


def test_on_loopback_the_login_is_an_engineer(local):
    assert local.get("/engineer").json()["role"] == "engineer"
    assert local.post("/x", headers={"host": "localhost:9000", "origin": "http://localhost:9000"}).status_code == 200
    with socket_of(local, origin=LOCAL) as socket:
        socket.send_text("")
        assert socket.receive_text() == local.get("/").json()["who"]


@pytest.mark.parametrize(
    "headers",
    [
        {"host": "other.test:8080"},
        {"host": "127.0.0.1.other.test"},
        {"origin": FOREIGN},
        {"origin": "http://127.0.0.1:8081"},
        {"origin": "null"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site", "sec-fetch-dest": "iframe"},
        {"x-forwarded-for": "127.0.0.1"},
    ],
    ids=str,
)
def test_what_is_foreign_is_refused_on_every_route_and_on_the_socket(local, headers):
    for path in ("/", "/api/health", "/_nicegui_ws/socket.io/", UPLOAD):
        assert {local.request(method, path, headers=headers).status_code for method in ("GET", "POST")} == {403}
    with pytest.raises(WebSocketDisconnect), socket_of(local, **headers):
        pass


def test_another_site_may_link_to_the_console_but_not_post_to_it_or_frame_it(local):
    link = {"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}
    assert local.post("/", headers=link).status_code == 403
    page = local.get("/", headers=link)
    assert page.status_code == 200
    assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(page.headers["content-security-policy"].split("; "))


def test_bodies_are_bounded_whether_or_not_they_state_their_length(local, monkeypatch):
    monkeypatch.setattr(bodies, "LARGEST_UPLOAD", 2 * bodies.MEGABYTE)
    for path, most in (("/api/readings", bodies.LARGEST_BODY), (UPLOAD, bodies.LARGEST_UPLOAD)):
        assert local.post(path, content=iter([bytes(most - 1), b"x"])).json()["bytes"] == most
        assert local.post(path, content=bytes(most + 1)).status_code == 413
        assert local.post(path, content=iter([bytes(most), b"x"])).status_code == 413


def test_another_address_does_not_start_without_users(users):
    users.path.unlink()
    with pytest.raises(InputError, match="station users add"):
        guarded(users, "0.0.0.0")


def test_nothing_is_served_before_sign_in(plant):
    assert plant.get("/build?kit=K1").headers["location"] == "/sign-in?next=%2Fbuild%3Fkit%3DK1"
    for path in ("/api/health", "/api/openapi.json", "/_nicegui_ws/socket.io/"):
        assert plant.get(path).status_code == 401
    assert plant.post(UPLOAD, content=b"x").status_code == 401
    with pytest.raises(WebSocketDisconnect), socket_of(plant, origin=PLANT):
        pass
    assert sign_in(plant, "eng", "wrong").status_code == sign_in(plant, "nobody").status_code == 401
    assert sign_in(plant, "eng", headers={"origin": FOREIGN}).status_code == 403
    assert "<img" not in sign_in(plant, '"><img src=x>').text


def test_roles_and_signing_out(plant):
    assert "HttpOnly" in sign_in(plant, "op").headers["set-cookie"]
    assert plant.get("/build").json() == {"who": "op", "role": "operator", "bytes": 0}
    assert plant.get("/engineer").status_code == plant.get("/engineer/form").status_code == 403
    sign_in(plant, "eng")
    assert plant.get("/engineer/form").json()["who"] == "eng"
    old = {"cookie": f"station-8080={plant.cookies['station-8080']}"}
    plant.post("/sign-out")
    assert plant.get("/api/health", headers=old).status_code == 401


@pytest.mark.parametrize(
    ("wanted", "reached"), [("/kits?a=1", "/kits?a=1"), ("//other.test", "/"), ("/\\a", "/"), (FOREIGN, "/")]
)
def test_sign_in_leads_only_into_the_console(plant, wanted, reached):
    assert sign_in(plant, "op", params={"next": wanted}).headers["location"] == reached


def test_removing_a_user_closes_an_open_socket(plant, users):
    sign_in(plant, "op")
    with socket_of(plant, origin=PLANT) as socket:
        socket.send_text("")
        assert socket.receive_text() == "op"
        users.remove("op")
        socket.send_text("")
        with pytest.raises(WebSocketDisconnect):
            socket.receive_text()


def test_a_token_opens_the_api_alone_until_it_is_replaced(plant, users):
    users.add("mes", "operator", None)
    bearer = {"authorization": f"Bearer {users.new_token('mes')}"}
    assert plant.get("/api/parts", headers=bearer).json()["who"] == "mes"
    assert plant.get("/build", headers=bearer).status_code == 303
    assert sign_in(plant, "mes", "").status_code == 401
    users.new_token("mes")
    for headers in (bearer, {"authorization": "Bearer"}):
        assert plant.get("/api/parts", headers=headers).status_code == 401


def test_after_five_wrong_tries_even_the_right_password_waits(plant):
    assert [sign_in(plant, "eng", "wrong").status_code for _ in range(5)] == [401] * 5
    assert sign_in(plant, "eng").status_code == 429
    assert sign_in(plant, "op").status_code == 303


def test_waits_double_up_to_a_bound_and_sessions_run_out(users):
    now, waits = [0.0], []
    guesses, sessions = Guesses(2, lambda: now[0]), Sessions(users, lambda: now[0])
    key = sessions.open(users.all()["op"])
    for _ in range(9):
        guesses.count("op")
        waits.append(guesses.wait_s("op"))
    assert waits == [0, 5, 10, 20, 40, 80, 160, LONGEST_WAIT_S, LONGEST_WAIT_S]
    assert sessions.user(key)
    now[0] = SESSION_S
    assert (sessions.user(key), guesses.wait_s("op")) == (None, 0)


def test_the_users_command(station, users, tmp_path, monkeypatch):
    db = ("--db", tmp_path / "stock.db")
    monkeypatch.setattr("sys.stdin", io.StringIO(f"short\n{PASSWORD}\n"))
    assert "too short" in station("users", "add", "night", *db).err
    assert station("users", "add", "night", "--role", "engineer", *db).status == 0
    token = station("users", "token", "night", *db, "--json").json["token"]
    assert users.with_password("night", PASSWORD) == users.with_token(token) == users.all()["night"]
    assert token not in users.path.read_text() and PASSWORD not in users.path.read_text()
    assert os.name == "nt" or users.path.stat().st_mode & 0o777 == 0o600
    assert station("users", "remove", "op", *db).status == 0
    assert [each["name"] for each in station("users", "list", *db, "--json").json["users"]] == ["eng", "night"]
    assert station("users", "remove", "op", *db).status == station("users", "list").status == 2
    users.path.write_text("{")
    assert "cannot be read" in station("users", "list", *db).err


def test_signing_in_with_a_browser_where_a_proxy_would_be_in_front(users, start_console, page):
    console = start_console("--db", "stock.db", env={"STATION_HOSTS": "bench.test"})
    page.goto(f"{console.url}/engineer/gauges")
    page.get_by_label("Name").fill("eng")
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    sees(page, "Gauge study")
    table = {"name": "study.csv", "mimeType": "text/csv", "buffer": b"part,value\n1,2\n"}
    connected(page).locator("input[type=file]").set_input_files(table)
    sees(page, "needs several parts")
    page.get_by_role("link", name="Sign out eng").click()
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Password")).to_be_visible()
