"""Install a wheel or a git URL in a clean environment outside the checkout, and use it there.

python .ci/check_install.py dist/lifetest_planner-0.1.0-py3-none-any.whl
python .ci/check_install.py git+file:///path/to/the/clone

With --borrow, the dependencies are those of the Python that runs this, so torch is not installed
a second time.
"""

import re
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

CONSTRAINTS = Path(__file__).resolve().parents[1] / "constraints.txt"


def check(source: str, folder: Path, borrows: bool) -> None:
    venv.create(folder / "env", with_pip=True)
    pip, planner = (folder / "env" / "bin" / name for name in ("pip", "planner"))
    options = ["--no-deps"] if borrows else ["-c", CONSTRAINTS]
    subprocess.run([pip, "install", "-q", "--no-compile", *options, source], check=True)
    if borrows:
        # Python does not follow the .pth files in a folder that a .pth file names, so an editable
        # install of the checkout stays out of sight.
        (packages,) = (folder / "env" / "lib").glob("python*/site-packages")
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"), "utf-8")

    def says(expected: str, *arguments: str) -> None:
        output = subprocess.check_output([planner, *arguments], cwd=folder, encoding="utf-8")
        assert expected in output, output
        print(f"ok: planner {' '.join(arguments)}")

    says("simulated truth", "demo")
    says("mirror_ladder.csv", "examples")
    says("of sites fail at", "fit", "mirror_ladder.csv")
    says("staircase", "simulate", "typical-optic", "--runs", "2")

    command = [planner, "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            assert server.stdout
            address = re.findall(r"http://\S+", server.stdout.readline())[0]
            for path in ("", "static/main.js", "api/v1/campaigns", "openapi.json"):
                build_opener(ProxyHandler({})).open(address + path, timeout=60).close()
            print("ok: planner serve")
        finally:
            server.terminate()


if __name__ == "__main__":
    (given,) = (word for word in sys.argv[1:] if word != "--borrow")
    with tempfile.TemporaryDirectory() as scratch:
        check(given, Path(scratch), "--borrow" in sys.argv)
