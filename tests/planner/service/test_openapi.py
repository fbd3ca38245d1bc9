"""The running service against its own OpenAPI schema."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECKS = (
    "not_a_server_error,status_code_conformance,"
    "content_type_conformance,response_schema_conformance"
)


@pytest.mark.parametrize(
    ("phases", "examples"),
    [("fuzzing", "3"), pytest.param("coverage,fuzzing", "20", marks=pytest.mark.slow)],
)
def test_schemathesis_finds_no_server_error_and_no_breach_of_the_schema(
    serve, workspace, tmp_path, phases, examples
):
    workspace.create("a", limits=(2, 50)).record(10, "failed")
    (tmp_path / "schemathesis.toml").write_text(
        '[parameters]\n"path.name" = "a"\n"path.number" = 1\n'
    )
    options = {
        "--checks": CHECKS,
        "--phases": phases,
        "--max-examples": examples,
        "--seed": "1",
        "--exclude-path-regex": "report|figures|/issue",
        "--request-timeout": "60",
        "--suppress-health-check": "all",
    }
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{serve(workspace.path)[1]}openapi.json",
        *(f"{name}={value}" for name, value in options.items()),
    ]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0, ran.stdout + ran.stderr
