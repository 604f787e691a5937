"""nginx on a free loopback port, with TLS and the settings that docs/serving.md gives."""

import os
import shutil
import socket
import subprocess
from contextlib import suppress

from refresh.pages import ROOT, blocks
from support.servers import Server

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")


class Proxy(Server):
    def __init__(self, upstream):
        super().__init__()
        self.url, self.certificate = f"https://127.0.0.1:{self.port}", self.folder / "certificate.pem"
        request = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem "
            "-out certificate.pem -subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
        )
        subprocess.run(request.split(), cwd=self.folder, check=True, capture_output=True)
        (location,) = blocks((ROOT / "docs" / "serving.md").read_text(encoding="utf-8"), "nginx")
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        (self.folder / "nginx.conf").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {' '.join(f'{kind}_temp_path {kind};' for kind in kinds)}\n"
            f"server {{ listen 127.0.0.1:{self.port} ssl;\n"
            "ssl_certificate certificate.pem; ssl_certificate_key key.pem;\n"
            f"{location.replace('http://127.0.0.1:8000', upstream)} }} }}\n"
        )

    def command(self):
        return [NGINX, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"]

    def answers(self):
        with suppress(ConnectionError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False
