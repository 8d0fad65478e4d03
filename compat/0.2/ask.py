"""Prints a new server's reply to each argument: a route, and perhaps a space and a body."""

import http.client
import json
import subprocess
import sys
from pathlib import Path

TOKEN = "0123456789abcdef"
FLAGS = "--listen 127.0.0.1:0 --token-file token --timeout 60 --max-results 4 --max-slow 2"
FLAGS += " --load"

Path("token").write_text(TOKEN)
with subprocess.Popen(
    ["selfdex", "serve", "normalized.sdx", *FLAGS.split()], stdout=subprocess.PIPE, text=True
) as server:
    try:
        assert server.stdout
        connection = http.client.HTTPConnection(server.stdout.readline().split("/")[2])
        # `--json` only tells the transcript that replies may gain keys.
        for route, _, body in (it.partition(" ") for it in sys.argv[1:] if it != "--json"):
            connection.request(
                "POST" if body else "GET",
                f"/api/{route}",
                body or None,
                {"Authorization": f"Bearer {TOKEN}"},
            )
            reply = connection.getresponse()
            print(json.dumps({"status": reply.status, **json.load(reply)}))
    finally:
        server.terminate()
sys.exit(server.returncode)
