"""Private servers on free loopback ports, which may be killed, frozen and restarted."""

import itertools
import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

import psutil
import psycopg
import redis

from support.waiting import eventually

PASSWORD = "s3cret-pw"
PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
VALKEY = shutil.which("valkey-server")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _folder_in_memory():
    """Some disks take a minute to delete the thousands of files that the tests' databases have."""
    has_room = os.access("/dev/shm", os.W_OK) and shutil.disk_usage("/dev/shm").free > 4 * 2**30
    return "/dev/shm" if has_room else None


class Server:
    """Runs inside a `with` block. Subclasses give `command` and `answers`."""

    user = None

    def __init__(self, on_disk=False):
        self.port = free_port()
        self.folder = Path(
            tempfile.mkdtemp("", "tightspan-server-", None if on_disk else _folder_in_memory())
        )
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self):
        log = self.folder / "server.log"
        with log.open("a") as output:
            self.process = subprocess.Popen(
                self.command(), stdout=output, stderr=output, cwd=self.folder, user=self.user
            )
        eventually(lambda: self.process.poll() is not None or self.answers())
        assert self.process.poll() is None, log.read_text()

    def kill(self):
        if self.process and self.process.poll() is None:
            self.freeze()  # so that it starts no further child
            family = self._signal(signal.SIGKILL)
            self.process.wait()
            eventually(lambda: all(map(is_gone, family)))

    def restart(self):
        self.kill()
        self.start()

    def freeze(self):
        self._signal(signal.SIGSTOP)

    def thaw(self):
        self._signal(signal.SIGCONT)

    def _give_up_root(self):
        """PostgreSQL and PgBouncer refuse to run as root."""
        if os.geteuid() == 0:
            self.user = pwd.getpwnam("nobody").pw_uid
            for path in (self.folder, *self.folder.iterdir()):
                os.chown(path, self.user, -1)

    def _signal(self, number):
        root = psutil.Process(self.process.pid)
        family = [root, *root.children()]
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)
        return family


class Redis(Server):
    """Keeps nothing on disk, so it restarts empty."""

    def __init__(self, program=None, tls=None, **settings):
        super().__init__()
        self._settings = settings
        self.program = program or shutil.which("redis-server") or VALKEY
        assert self.program, "the tests need redis-server or valkey-server; install one of them"
        self.tls = tls
        scheme, query = ("rediss", f"?ssl_ca_certs={tls.certificate}") if tls else ("redis", "")
        self.url = f"{scheme}://:{PASSWORD}@127.0.0.1:{self.port}/0{query}"

    def command(self):
        options = {"bind": "127.0.0.1", "port": self.port, "save": "", "requirepass": PASSWORD}
        options |= {"masterauth": PASSWORD, "repl-diskless-sync-delay": 0, **self._settings}
        if self.tls:
            options |= {"port": 0, "tls-port": self.port, "tls-auth-clients": "no"}
            options |= {"tls-cert-file": self.tls.certificate, "tls-key-file": self.tls.key}
        return [self.program, *(word for key, value in options.items() for word in (f"--{key}", str(value)))]

    def client(self):
        return redis.Redis.from_url(self.url, socket_timeout=10)

    def do(self, *command):
        with self.client() as client:
            return client.execute_command(*command)

    def answers(self):
        with suppress(redis.ConnectionError), self.client() as client:
            return client.ping()
        return False


class Sentinel(Redis):
    """Watches one primary under the name "runs", and needs no other Sentinel's vote."""

    def __init__(self, primary):
        super().__init__()
        watch = ("monitor runs 127.0.0.1", f"{primary.port} 1"), ("auth-pass runs", PASSWORD)
        watch += ("down-after-milliseconds runs", 1000), ("failover-timeout runs", 2000)
        (self.folder / "sentinel.conf").write_text(
            "".join(f"sentinel {key} {value}\n" for key, value in watch)
        )

    def command(self):
        options = f"--sentinel --bind 127.0.0.1 --port {self.port} --requirepass {PASSWORD}"
        return [self.program, "sentinel.conf", *options.split()]


class PgBouncer(Server):
    """Pools by transaction, with so few server connections that its clients keep swapping them."""

    def __init__(self, postgres, size=3):
        super().__init__()
        self._postgres = postgres
        (self.folder / "users.txt").write_text(f'"tightspan" "{PASSWORD}"\n')
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = scram-sha-256\nauth_file = users.txt\n"
            f"pool_mode = transaction\ndefault_pool_size = {size}\n"
            "server_round_robin = 1\nserver_login_retry = 1\n"
        )
        self._give_up_root()

    def command(self):
        return [PGBOUNCER, "pgbouncer.ini"]

    def url(self, direct_url):
        return direct_url.replace(f":{self._postgres.port}/", f":{self.port}/")

    def answers(self):
        return _accepts(self.url(self._postgres.url()))


class Postgres(Server):
    def __init__(self, tls=None, on_disk=False, **settings):
        super().__init__(on_disk)
        self._numbers = itertools.count(1)
        self.programs = _postgres_programs()
        self._settings = {"listen_addresses": "127.0.0.1", "unix_socket_directories": "", **settings}
        # Shared memory in files inside the folder, so that a killed server leaves none behind.
        self._settings["dynamic_shared_memory_type"] = "mmap"
        (self.folder / "password").write_text(PASSWORD)
        if tls:
            key = shutil.copy(tls.key, self.folder)
            certificate = shutil.copy(tls.certificate, self.folder)
            self._settings |= {"ssl": "on", "ssl_key_file": key, "ssl_cert_file": certificate}
        self._give_up_root()
        options = "-D data -U tightspan -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        initdb = [self.programs / "initdb", *options.split()]
        subprocess.run(initdb, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL)

    def __exit__(self, *details):
        if self.process.poll() is None:
            self.thaw()
            self.process.send_signal(signal.SIGQUIT)  # unlike a kill, this frees its System V segment
            self.process.wait()
        super().__exit__(*details)

    def command(self):
        settings = (f"--{key}={value}" for key, value in self._settings.items())
        return [self.programs / "postgres", "-D", "data", "-p", str(self.port), *settings]

    def start(self):
        # The lock file of a killed server may name a process that has not been reaped yet.
        (self.folder / "data" / "postmaster.pid").unlink(missing_ok=True)
        super().start()

    def url(self, database="postgres"):
        return f"postgresql://tightspan:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of a new, empty database."""
        name = f"db{next(self._numbers)}"
        self.do(f"CREATE DATABASE {name}")
        return self.url(name)

    def do(self, *statements, url=None):
        """Run each statement outside any transaction, as the superuser."""
        with psycopg.connect(url or self.url(), autocommit=True) as connection:
            for statement in statements:
                connection.execute(statement)

    def answer(self, query, url):
        with psycopg.connect(url) as connection:
            return connection.execute(query).fetchone()[0]

    def set_read_only(self, is_on):
        """What a hosted database does when its disk is full."""
        setting = f"ALTER SYSTEM SET default_transaction_read_only = {is_on}"
        self.do(setting, "SELECT pg_reload_conf()")

    def answers(self):
        return _accepts(self.url())


def _accepts(url):
    with suppress(psycopg.OperationalError), psycopg.connect(url, connect_timeout=5):
        return True
    return False


def _postgres_programs():
    on_path = shutil.which("initdb")
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    found = debian[-1] if debian else on_path
    assert found, "the tests need PostgreSQL's initdb; install the server"
    return Path(found).resolve().parent
