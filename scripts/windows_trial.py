"""The parts of try-windows.sh that need more than a shell. Usage: windows_trial.py corpus|server PROGRAM DIRECTORY"""

import difflib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any, Callable
from urllib.parse import quote

PROMPT = "$ vcpkg-lint "


def corpus(program: str, top: Path) -> None:
    """Every example project must print what it prints on Linux."""
    # Only Windows can tell that a path on a drive does not exist, so such a project rightly prints more there.
    cases = [case for case in sorted(top.rglob("expected.txt")) if not re.search(rb"path `[A-Z]:\\.* is absolute", case.read_bytes())]
    failed = 0
    for case in cases:
        expected = case.read_bytes().decode()
        with tempfile.TemporaryDirectory() as home:
            project = shutil.copytree(case.parent, Path(home) / "my project")
            transcripts = []
            for line in (line for line in expected.splitlines() if line.startswith(PROMPT)):
                run = subprocess.run([program, *line[len(PROMPT) :].split()], cwd=project, capture_output=True, timeout=60)
                transcripts.append(f"{line}\n{run.stdout.decode()}[exit {run.returncode}]\n")
        if (actual := "\n".join(transcripts)) != expected:
            failed += 1
            print("\n".join(difflib.unified_diff(expected.splitlines(), actual.splitlines(), str(case), "on Windows", lineterm="")))
    print(f"corpus: {len(cases) - failed} passed, {failed} failed")
    sys.exit(1 if failed or not cases else 0)


def server(program: str, project: Path) -> None:
    """VS Code writes a drive as `c%3A`. The link makes the project's directory appear on that drive."""
    link = Path(os.environ["WINEPREFIX"]) / "drive_c" / "My Project"
    link.unlink(missing_ok=True)
    link.symlink_to(project)
    base = f"file:///c%3A/{quote(link.name)}"
    process = subprocess.Popen(["wine", program, "server"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    assert process.stdin and process.stdout
    requests, replies = process.stdin, process.stdout
    deadline = threading.Timer(60, process.kill)
    deadline.daemon = True
    deadline.start()

    def exchange(message: dict[str, Any], is_wanted: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        requests.flush()
        while True:
            length = int(replies.readline().split(b":")[1])
            replies.readline()
            if is_wanted(reply := json.loads(replies.read(length))):
                return reply

    def ask(method: str, params: dict[str, Any]) -> Any:
        return exchange({"id": 1, "method": method, "params": params}, lambda reply: reply.get("id") == 1)["result"]

    ask("initialize", {"capabilities": {"textDocument": {"codeAction": {"codeActionLiteralSupport": {}}}}})
    uri = f"{base}/vcpkg-configuration.json"
    text = (project / "vcpkg-configuration.json").read_text().replace("\n", "\r\n")
    opening = {"method": "textDocument/didOpen", "params": {"textDocument": {"uri": uri, "version": 1, "text": text}}}
    [finding] = exchange(opening, lambda reply: reply.get("params", {}).get("uri") == uri)["params"]["diagnostics"]
    assert finding["code"] == "invalid-json", finding
    actions = ask("textDocument/codeAction", {"textDocument": {"uri": uri}, "range": finding["range"]})
    assert list(actions[0]["edit"]["changes"]) == [uri], actions
    ask("shutdown", {})
    requests.close()
    status = process.wait()
    assert status == 0, f"the server ended with {status} after `shutdown`; -9 means that it hung and was killed"
    link.unlink()
    print("ok: the language server answers for a URI with c%3A")


{"corpus": corpus, "server": server}[sys.argv[1]](sys.argv[2], Path(sys.argv[3]))
