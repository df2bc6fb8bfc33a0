"""Build the wheel, install it in a new environment outside the checkout, and use it there."""

import subprocess
import sys
import venv
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]


def main() -> None:
    """Exit with an error if a file of the package is missing from the wheel, or a command fails."""
    with TemporaryDirectory() as name:
        folder = Path(name)

        def run(*command: object) -> None:
            subprocess.run([str(part) for part in command], cwd=folder, check=True)

        run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
        (wheel,) = folder.glob("*.whl")
        files = (path for path in (ROOT / "kcdet").rglob("*") if path.is_file())
        wanted = {path.relative_to(ROOT).as_posix() for path in files if path.suffix != ".pyc"}
        with zipfile.ZipFile(wheel) as content:
            missing = wanted - set(content.namelist())
        if missing := sorted(path for path in missing if "__pycache__" not in path):
            sys.exit(f"The wheel lacks {missing}")

        venv.create(folder / "env", with_pip=True)
        programs = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
        run(programs / "python", "-m", "pip", "install", "--quiet", "--no-compile", wheel)
        run(programs / "kcdet", "demo", "--out", "demo")
        run(programs / "kcdet", "detect", "demo/simulated/night01.edf", "--out", "results")


if __name__ == "__main__":
    main()
