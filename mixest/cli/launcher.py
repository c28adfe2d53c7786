"""`mixest app`: start the dashboard on this machine alone."""

import os
import socket
import threading
import time
import webbrowser
from argparse import Namespace

from mixest.checks import whole_number
from mixest.errors import MixestError
from mixest.estimators.own.loading import FILE_VARIABLE, hosted_estimators
from mixest.locations import APP
from mixest.teaching import FOLDER_VARIABLE, course

ADDRESS = "127.0.0.1"
_PORTS = range(8501, 8601)


def app(options: Namespace) -> None:
    # Streamlit's own command, called here so that one process gets the signal to stop.
    from streamlit.web.cli import main

    ports = _PORTS if options.port is None else [options.port]
    whole_number(ports[0], "The port", least=1, most=65_535)
    port = next(filter(_is_free, ports), None)
    if port is None:
        raise MixestError(f"Port {ports[0]} is in use or not allowed. Choose another with --port.")
    if options.estimator_file is not None:
        os.environ[FILE_VARIABLE] = str(options.estimator_file.expanduser().resolve())
    if options.lessons is not None:
        os.environ[FOLDER_VARIABLE] = str(options.lessons.expanduser().resolve())
    # A fault in a file is reported here, and not in the browser.
    course()
    hosted_estimators()
    if not options.no_browser:
        threading.Thread(target=_open_when_ready, args=[port], daemon=True).start()
    settings = {
        "server.address": ADDRESS,
        "server.port": port,
        # Otherwise a first start stops to ask for an e-mail address.
        "server.headless": "true",
        "server.fileWatcherType": "none",
        "browser.gatherUsageStats": "false",
    }
    main(["run", str(APP), *(f"--{name}={value}" for name, value in settings.items())])


def _is_free(port: int) -> bool:
    try:
        socket.create_server((ADDRESS, port)).close()
    except OSError:
        return False
    return True


def _open_when_ready(port: int) -> None:
    for _ in range(300):
        time.sleep(0.2)
        with socket.socket() as probe:
            if probe.connect_ex((ADDRESS, port)) == 0:
                webbrowser.open(f"http://{ADDRESS}:{port}")
                return
