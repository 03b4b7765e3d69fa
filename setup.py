"""Builds the Java engine with Maven and puts its jars in the package. The metadata is in pyproject.toml."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py
from setuptools.errors import ExecError

ROOT = Path(__file__).resolve().parent


def build_jars(destination: Path) -> None:
    maven = shutil.which("mvn")
    if maven is None:
        raise ExecError(
            "Building OptEmbed from source needs Maven and a JDK (17 or later), and `mvn` is not on the PATH. "
            "Install them, or install a built wheel, which needs neither."
        )
    with tempfile.TemporaryDirectory() as folder:
        command = [
            maven,
            "--batch-mode",
            "--quiet",
            "-Dmaven.test.skip",
            "-Doptembed.wheel",
            "package",
            "dependency:copy-dependencies",
        ]
        selection = ["-DincludeScope=runtime", f"-DoutputDirectory={folder}"]
        quick_start = {"MAVEN_OPTS": "-XX:TieredStopAtLevel=1"}
        if subprocess.run(command + selection, cwd=ROOT, env=quick_start | dict(os.environ)).returncode != 0:
            raise ExecError("Maven could not build the Java engine, which needs a JDK, 17 or later; see above.")
        shutil.copy(ROOT / "bridge" / "target" / "optembed-bridge.jar", folder)
        shutil.rmtree(destination, ignore_errors=True)
        destination.mkdir(parents=True)
        for jar in Path(folder).glob("*.jar"):
            shutil.copy(jar, destination)


class BuildWithJars(build_py):
    def run(self) -> None:
        super().run()
        packages = ROOT / "python-package" if self.editable_mode else Path(self.build_lib)
        build_jars(packages / "optembed" / "jars")


setup(cmdclass={"build_py": BuildWithJars})
