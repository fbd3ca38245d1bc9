"""A bench program: ask, shoot, record. Run it with the address that planner serve prints."""

import json, random, sys, uuid  # noqa: E401, I001  # fmt: skip
from urllib.request import Request, urlopen


def call(path: str, body: dict | None = None) -> dict:
    headers = {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())}
    data = json.dumps(body).encode() if body else None
    with urlopen(Request(f"{sys.argv[1].rstrip('/')}/api/v1{path}", data, headers)) as answer:
        return json.load(answer)  # to retry after a fault, send the same request and key again


call("/campaigns", {"name": "auto", "limits": [2, 50], "target": 0.1, "budget": 30})
while not (test := call("/campaigns/auto/next"))["over_budget"]:
    damaged = test["level"] > random.weibullvariate(12.6, 8)  # simulated: fire your laser here
    outcome = "failed" if damaged else "survived"
    call("/campaigns/auto/records", {"level": test["level"], "outcome": outcome})
print(call("/campaigns/auto")["headline"])
