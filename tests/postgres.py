"""A throw-away PostgreSQL server, on a unix socket in a folder of its own."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg


def server_programs():
    """Their folder, or None. Debian keeps them off the PATH."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True), shutil.which("initdb")]
    return Path(found[0]).resolve().parent if found[0] else None


def run_sql(socket, statement):
    with psycopg.connect(host=socket, port=5432, user="station", dbname="postgres", autocommit=True) as connection:
        connection.execute(statement)


@contextmanager
def running_server(programs):
    """Gives the socket's folder, whose path must be short. The server refuses to run as root."""
    with TemporaryDirectory(prefix="station-pg-", dir="/tmp") as folder:
        options = {"cwd": folder}
        if os.geteuid() == 0:
            shutil.chown(folder, "nobody")
            options |= {"user": "nobody", "group": 65534, "extra_groups": []}
        settings = ["--username=station", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run([programs / "initdb", "-D", "data", *settings], check=True, stdout=subprocess.DEVNULL, **options)
        command = [programs / "postgres", "-D", "data", "-k", folder, "-p", "5432", "-F", "-c", "listen_addresses="]
        log = Path(folder, "log")
        with log.open("w") as errors:
            server = subprocess.Popen(command, stderr=errors, **options)
        try:
            deadline = time.monotonic() + 60
            while True:
                try:
                    run_sql(folder, "SELECT 1")
                    break
                except psycopg.OperationalError:
                    assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                    time.sleep(0.05)
            yield folder
        finally:
            server.send_signal(signal.SIGQUIT)
            server.wait()
