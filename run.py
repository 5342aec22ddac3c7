"""Set fllinear up in .venv and start it. Needs only Python 3.11 or later.

python3 run.py                open the dashboard; options such as --port N go to `fllinear app`
python3 run.py test           run the tests; further options go to pytest
python3 run.py test --quick   a subset that needs no browser, and ends within a minute
python3 run.py plan ...       any other command of fllinear
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

OLDEST = (3, 11)
QUICK = (
    "fllinear",
    "tests/io/reading/text",
    "tests/routing/test_joining.py",
    "tests/planning/test_fitting.py",
    "tests/planning/test_paper_methods.py",
    "tests/privacy",
    "tests/export/test_exports.py",
    "tests/intake/test_several_files.py",
    "tests/api",
    "tests/project",
)
"""The docstrings' examples, and short tests of each step from a file to an export."""
COMPILE = "from fllinear.planning.methods.optimal import compile_search; compile_search()"
"""Once, so that no plan waits for the compiler."""
ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install() -> None:
    """Only when requirements.txt has changed, so that a later start needs no network."""
    requirements, installed = ROOT / "requirements.txt", HOME / "installed.txt"
    if PYTHON.exists() and installed.exists() and installed.read_bytes() == requirements.read_bytes():
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    try:
        venv.create(HOME, with_pip=True, clear=not PYTHON.exists(), symlinks=os.name != "nt")
        pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "-r", str(requirements)], check=True)
        subprocess.run([str(PYTHON), "-c", COMPILE], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(
            f"The installation failed: {error}\nCheck the network and the free space, and run this again."
        )
    installed.write_bytes(requirements.read_bytes())


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST:
        sys.exit(
            f"fllinear needs Python 3.11 or later, and this is {sys.version.split()[0]}. Install a newer one."
        )
    install()
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        options = [option for option in arguments[1:] if option != "--quick"]
        if "--quick" in arguments:
            options = ["-m", "not browser and not slow", *QUICK, *options]
        command = [
            str(PYTHON),
            "-m",
            "pytest",
            "--numprocesses=auto",
            "--maxprocesses=4",
            "--dist=worksteal",
            *options,
        ]
    else:
        named = arguments and not arguments[0].startswith("-")
        command = [str(PYTHON), "-m", "fllinear", *([] if named else ["app"]), *arguments]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    if os.name != "nt":
        os.execv(PYTHON, command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
