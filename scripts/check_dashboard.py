"""Has a real Prometheus scrape the service and a worker under traffic, and runs every query of the dashboard on it."""

import json
import math
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.parse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import yaml
from client import OPENER, Json, call, send

ROOT = Path(__file__).parent.parent
PATIENCE_SECONDS = 90


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def configuration(targets: dict[str, str]) -> str:
    """The committed one, with these addresses and a scrape each second."""
    settings = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
    settings["global"]["scrape_interval"] = "1s"
    settings["rule_files"] = [str(ROOT / "deploy/prometheus" / name) for name in settings["rule_files"]]
    for job in settings["scrape_configs"]:
        del job["dns_sd_configs"]
        job["static_configs"] = [{"targets": [targets[job["job_name"]].removeprefix("http://")]}]
    return yaml.safe_dump(settings)


def make_traffic(quote: Json) -> None:
    """Quotes, a refusal, a job, and more simulations at once than the queue holds."""
    call("POST", "/v1/price", quote)
    send("POST", "/v1/price", {})
    simulated = quote | {"method": "monte_carlo", "simulation": {"paths": 50_000}}
    send("POST", "/v1/price", simulated, {"prefer": "respond-async"})
    with ThreadPoolExecutor(4) as callers:
        list(callers.map(lambda _: send("POST", "/v1/price", simulated), range(4)))


def has_data(prometheus: str, query: str) -> bool:
    parameters = urllib.parse.urlencode({"query": query.replace("$__rate_interval", "10s")})
    try:
        with OPENER.open(f"http://{prometheus}/api/v1/query?{parameters}") as reply:
            return any(math.isfinite(float(series["value"][1])) for series in json.load(reply)["data"]["result"])
    except urllib.error.URLError:
        return False


def queries() -> list[str]:
    """The dashboard's, and one for each metric that an alert reads."""
    panels = json.loads((ROOT / "deploy/grafana/dashboard.json").read_text())["panels"]
    alerted = re.findall(r"(?<!\")survivor_\w+", (ROOT / "deploy/prometheus/alerts.yml").read_text())
    shown = [target["expr"] for panel in panels for target in panel["targets"]]
    return [*shown, *sorted(set(alerted)), 'up{job="survivor-api"} == 1', 'up{job="survivor-worker"} == 1']


def main() -> int:
    quote = json.loads((ROOT / "examples/survivor_swap.json").read_text())
    call("PUT", "/v1/curves/USD", {"type": "flat", "rate": 0.03, "compounding": "annual"})
    poll = {"contract": quote["trade"], "dealers": ["north"], "closes_at": "2099-01-01T16:00:00Z"}
    call("PUT", "/v1/polls/open", poll | {"rule": {"type": "inside_market", "quorum": 1}})
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    worker_flags = ["--data-dir", os.environ["SERVICE_DATA_DIR"], "--metrics-listen", "127.0.0.1:0"]
    with (
        tempfile.TemporaryDirectory() as folder,
        running([os.environ["SERVICE_BINARY"], "worker", *worker_flags]) as worker,
    ):
        worker_url = worker.stdout.readline().split()[-1] if worker.stdout else ""
        settings = Path(folder, "prometheus.yml")
        settings.write_text(configuration({"survivor-api": os.environ["SERVICE_URL"], "survivor-worker": worker_url}))
        flags = [f"--config.file={settings}", f"--storage.tsdb.path={folder}/data", f"--web.listen-address={address}"]
        with running(["prometheus", *flags]):
            empty, deadline = queries(), time.monotonic() + PATIENCE_SECONDS
            while empty and time.monotonic() < deadline:
                make_traffic(quote)
                empty = [query for query in empty if not has_data(address, query)]
                time.sleep(0.2)
    print(f"{len(queries()) - len(empty)} of {len(queries())} queries return data", *empty, sep="\nno data: ")
    return int(bool(empty))


if __name__ == "__main__":
    sys.exit(main())
