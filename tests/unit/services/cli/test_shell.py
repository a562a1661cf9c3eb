"""The command as a shell meets it: completion, colour, pipes and Ctrl-C."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress
from importlib.metadata import version

from support.stack import COMMAND, metstream

COLOUR = re.compile(rb"\x1b\[(\d+;)*([349][0-8]|10[0-7])(;\d+)*m")


def on_a_terminal(*arguments, **env):
    ours, theirs = pty.openpty()
    plain = {name: value for name, value in os.environ.items() if "COLOR" not in name}
    variables, shown = plain | {"TERM": "xterm-256color"} | env, b""
    with subprocess.Popen([*COMMAND, *arguments], stdout=theirs, stderr=theirs, env=variables):
        os.close(theirs)
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return shown


def test_the_version():
    assert metstream("--version").stdout == f"metstream {version('metstream')}\n"


def test_bash_completes_commands_and_flags():
    def completions(*words):
        env = {"_METSTREAM_COMPLETE": "complete_bash", "COMP_CWORD": str(len(words))}
        return metstream(env=env | {"COMP_WORDS": " ".join(["metstream", *words])}).stdout.split()

    assert completions("ing") == ["ingest"]
    assert completions("ingest", "--dr") == ["--dry-run"]


def test_no_color_leaves_colour_out():
    assert COLOUR.search(on_a_terminal("--help"))
    shown = on_a_terminal("--help", NO_COLOR="1")
    assert b"Usage" in shown and not COLOUR.search(shown)


def test_ctrl_c_ends_a_command_quietly():
    with subprocess.Popen(
        [*COMMAND, "ingest", "--dry-run", "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job ignores it
    ) as process:
        process.stdin.write(b"\n" * 2**20)  # more than a pipe holds, so it is reading by now
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1].strip(), process.returncode) == (b"", 130)
