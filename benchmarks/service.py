"""The service on loopback: what a step costs, 20 benches at once, and 1,000 campaigns.

python benchmarks/service.py

Times are wall time, so use an idle machine. The scratch folder is made in the current one, so
that writes go to a real disk.
"""

import json
import math
import os
import random
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import psutil
import torch

from planner import Campaign, Workspace

SITES, ROUNDS, BENCHES, CAMPAIGNS = 60, 15, 20, 1000
SETTINGS: dict[str, Any] = {"limits": (2, 50), "expect": (4, 25)}


def outcome(level: float, draws: random.Random) -> str:
    return "failed" if level > draws.lognormvariate(math.log(10), 0.15) else "survived"


class Bench:
    """A bench program on one kept-alive connection."""

    def __init__(self, port: int, name: str) -> None:
        self._connection, self.path = HTTPConnection("127.0.0.1", port), f"/campaigns/{name}"
        self.call("/campaigns", {"name": name} | SETTINGS)

    def call(self, path: str, body: dict | None = None, key: str = "") -> Any:
        headers = {"Content-Type": "application/json"} | ({"Idempotency-Key": key} if key else {})
        method, content = ("POST", json.dumps(body).encode()) if body else ("GET", None)
        self._connection.request(method, f"/api/v1{path}", content, headers)
        answer = self._connection.getresponse()
        if answer.status >= 300:
            raise RuntimeError(answer.read())
        return json.load(answer)

    def run(self, sites: int, seed: int, query: str = "") -> list[float]:
        draws, levels, answer = random.Random(seed), [], {}
        for site in range(sites):
            levels.append((answer.get("next") or self.call(f"{self.path}/next"))["level"])
            test = {"level": levels[-1], "outcome": outcome(levels[-1], draws)}
            answer = self.call(f"{self.path}/records{query}", test, key=str(site))
        return levels


def over_http(port: int, seed: int, query: str) -> float:
    bench, start = Bench(port, f"timed-{seed}-{len(query)}"), time.perf_counter()
    bench.run(SITES, seed, query)
    return (time.perf_counter() - start) / SITES


def in_process(campaign: Campaign, seed: int) -> float:
    draws, start = random.Random(seed), time.perf_counter()
    for _ in range(SITES):
        level = campaign.next().level
        campaign.record(level, outcome(level, draws))
    return (time.perf_counter() - start) / SITES


def synced_write(folder: Path) -> float:
    with (folder / "synced").open("ab", buffering=0) as stream:
        start = time.perf_counter()
        for _ in range(SITES):
            stream.write(bytes(4096))
            os.fsync(stream.fileno())
        return (time.perf_counter() - start) / SITES


def one_step(port: int, folder: Path) -> None:
    with Workspace(folder / "b.db") as workspace:
        ways: dict[str, Callable[[int], float]] = {
            "in memory": lambda seed: in_process(Campaign(**SETTINGS), seed),
            "a synced write": lambda seed: synced_write(folder),
            "stored": lambda seed: in_process(workspace.create(str(seed), **SETTINGS), seed),
            "HTTP, one request": lambda seed: over_http(port, seed, "?next=true"),
            "HTTP, two requests": lambda seed: over_http(port, seed, ""),
        }
        rounds = [[way(seed) for way in ways.values()] for seed in range(ROUNDS + 1)]
    step, write, *others = (statistics.median(t) * 1e3 for t in zip(*rounds[1:], strict=True))
    print(f"A step in memory {step:.2f} ms; a synced write {write:.2f} ms")
    for way, spent in zip(list(ways)[2:], others, strict=True):
        print(f"  {way}: {spent:.2f} ms; less the write, {(spent - write) / step:.2f} x the step")


def many_benches(port: int) -> None:
    def lost(number: int) -> int:
        bench = Bench(port, f"bench-{number}")
        sent = bench.run(SITES, number)
        stored = [record["level"] for record in bench.call(f"{bench.path}/records")["records"]]
        return abs(len(sent) - len(stored)) + sum(
            a != b for a, b in zip(sent, stored, strict=False)
        )

    start = time.perf_counter()
    with ThreadPoolExecutor(BENCHES) as pool:
        faults = sum(pool.map(lost, range(BENCHES)))
    rate = BENCHES * SITES / (time.perf_counter() - start)
    print(f"{BENCHES} benches, {BENCHES * SITES} records: {faults} lost or doubled; {rate:.0f}/s")


def many_campaigns(port: int, server: psutil.Process) -> None:
    for number in range(1, CAMPAIGNS + 1):
        Bench(port, f"many-{number}").run(3, number)
        if number in (100, 500, CAMPAIGNS):
            print(f"After {number} more campaigns: {server.memory_info().rss / 2**20:.0f} MB")


def main(folder: Path) -> None:
    torch.set_num_threads(1)
    command = [sys.executable, "-m", "planner", "serve", "--port", "0", "--db", folder / "a.db"]
    with psutil.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            port = int(re.findall(r":(\d+)/", server.stdout.readline())[0])
            one_step(port, folder)
            many_benches(port)
            many_campaigns(port, server)
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        main(Path(scratch))
