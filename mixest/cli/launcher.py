"""`mixest app`: start the dashboard on this machine alone. The server loads the engine later."""

import os
import socket
import threading
import time
import webbrowser
from argparse import Namespace

from mixest.errors import MixestError
from mixest.lazy import lasting_imports
from mixest.locations import ESTIMATOR_FILE_VARIABLE, LESSONS_VARIABLE, SERVER

ADDRESS = "127.0.0.1"
_PORTS = range(8501, 8601)


def app(options: Namespace) -> None:
    ports = _PORTS if options.port is None else [options.port]
    if not 1 <= ports[0] <= 65_535:
        raise MixestError(f"The port must be a whole number from 1 to 65,535, not {ports[0]}.")
    port = next(filter(_is_free, ports), None)
    if port is None:
        raise MixestError(f"Port {ports[0]} is in use or not allowed. Choose another with --port.")
    if options.estimator_file is not None:
        os.environ[ESTIMATOR_FILE_VARIABLE] = str(options.estimator_file.expanduser().resolve())
    if options.lessons is not None:
        os.environ[LESSONS_VARIABLE] = str(options.lessons.expanduser().resolve())
    if os.environ.get(ESTIMATOR_FILE_VARIABLE) or os.environ.get(LESSONS_VARIABLE):
        _check_own_files()
    with lasting_imports():
        # Streamlit's own command, called here so that one process gets the signal to stop.
        from streamlit.web.cli import main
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
    main(["run", str(SERVER), *(f"--{name}={value}" for name, value in settings.items())])


def _check_own_files() -> None:
    """A fault in a file is reported here, and not in the browser."""
    from mixest.estimators.own.loading import hosted_estimators
    from mixest.teaching import course

    course()
    hosted_estimators()


def _is_free(port: int) -> bool:
    try:
        socket.create_server((ADDRESS, port)).close()
    except OSError:
        return False
    return True


def _open_when_ready(port: int) -> None:
    for _ in range(3_000):
        time.sleep(0.02)
        with socket.socket() as probe:
            if probe.connect_ex((ADDRESS, port)) == 0:
                webbrowser.open(f"http://{ADDRESS}:{port}")
                return
