"""Drive the installed Firefox by Marionette, its own protocol, on a loopback port.

Playwright can drive only its own patched build of Firefox, which is not what a lecturer has.
"""

import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

PATIENCE_SECONDS = 120
PREFERENCES = {
    "marionette.port": 0,  # Firefox takes a free port, and writes its number in the profile.
    "network.dns.disabled": True,  # With no proxy either, it reaches no other computer.
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}
KEYS = {"ArrowDown": "\ue015", "ArrowRight": "\ue014"}  # WebDriver's codes.


def program():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def wait_for(find, what):
    """The first true value that `find` returns."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := find()):
        assert time.monotonic() < deadline, f"Firefox never came to this: {what}"
        time.sleep(0.1)
    return found


class Firefox:
    def __init__(self, stream):
        self.stream = stream
        self.sent = 0
        self._read()  # Its greeting.
        self.command("NewSession")

    def _read(self):
        """A message is its length in bytes, a colon, and then JSON."""
        digits = b""
        while (byte := self.stream.read(1)) != b":":
            assert byte, "Firefox has closed."
            digits += byte
        return json.loads(self.stream.read(int(digits)))

    def command(self, name, **arguments):
        self.sent += 1
        message = json.dumps([0, self.sent, f"WebDriver:{name}", arguments]).encode()
        self.stream.write(b"%d:%s" % (len(message), message))
        self.stream.flush()
        _, _, error, result = self._read()
        assert error is None, error
        return result.get("value", result) if isinstance(result, dict) else result

    def open(self, path, query=""):
        self.command("Navigate", url=path.as_uri() + query)

    def evaluate(self, expression):
        """The value of a JavaScript expression, in which `one(selector)` finds an element."""
        script = f"const one = css => document.querySelector(css); return {expression};"
        return self.command("ExecuteScript", script=script, args=[], sandbox=None)

    def wait_until(self, expression):
        return wait_for(lambda: self.evaluate(expression), expression)

    def wait_for_text(self, selector, text):
        self.wait_until(f"one({json.dumps(selector)})?.textContent.includes({json.dumps(text)})")

    def _element(self, selector):
        (reference,) = self.wait_until(f"one({json.dumps(selector)})").values()
        return reference

    def click(self, selector):
        self.command("ElementClick", id=self._element(selector))

    def press(self, key):
        strokes = [{"type": way, "value": KEYS.get(key, key)} for way in ("keyDown", "keyUp")]
        self.command("PerformActions", actions=[{"type": "key", "id": "keys", "actions": strokes}])

    def switch_to(self, window, frame=None):
        self.command("SwitchToWindow", handle=window)
        if frame:
            self.command("SwitchToFrame", element=self._element(frame))


@contextmanager
def launched(profile):
    """A Firefox with no window, which keeps all its files in the empty folder `profile`."""
    lines = [f'user_pref("{name}", {json.dumps(value)});' for name, value in PREFERENCES.items()]
    (profile / "user.js").write_text("\n".join(lines), "utf-8")
    command = [program(), "--headless", "--no-remote", "--marionette", "--profile", profile]
    port_file = profile / "MarionetteActivePort"
    with subprocess.Popen(command, env=os.environ | {"HOME": str(profile)}) as process:
        try:
            port = wait_for(lambda: port_file.exists() and port_file.read_text(), "an open port")
            with socket.create_connection(("127.0.0.1", int(port)), PATIENCE_SECONDS) as link:
                yield Firefox(link.makefile("rwb"))
        finally:
            process.terminate()
