"""The activation of docs/architecture.md, added to a copy of the package as that page says."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import optembed as oe

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"
PROGRAM = """
import sys
import numpy as np, torch
import optembed as oe

class Net(torch.nn.Module):
    def forward(self, x):
        return torch.asinh(3 * x) - x

model = oe.Model()
model.maximize(oe.add_predictor(model, Net(), model.add_variables(1, -2, 2))[0])
model.save(sys.argv[1])
assert "Arsinh" in open(sys.argv[1]).read()
best = Net()(torch.linspace(-2, 2, 100_001, dtype=torch.float64)).max().item()
for solver, status in [("ipopt", "locally_optimal"), ("global", "optimal")]:
    solution = oe.load(sys.argv[1]).solve(solver)
    assert solution.status == status and np.isclose(solution.objective, best), solution
"""


def test_one_java_file_and_one_line_of_python_add_an_activation(tmp_path):
    section = PAGE.read_text().split("## Adding an activation")[1]
    source, line = re.findall(r"```text\n(.*?)```", section, re.DOTALL)[:2]
    package = shutil.copytree(Path(oe.__file__).parent, tmp_path / "optembed")
    (tmp_path / "Arsinh.java").write_text(source)
    jars = os.pathsep.join(map(str, package.glob("jars/*.jar")))
    subprocess.run(["javac", "-proc:none", "-cp", jars, "-d", tmp_path, tmp_path / "Arsinh.java"], check=True)
    with zipfile.ZipFile(next(package.glob("jars/optembed-engine*.jar")), "a") as engine:
        for compiled in tmp_path.glob("io/**/*.class"):
            engine.write(compiled, compiled.relative_to(tmp_path))
    table = package / "_readers" / "torch" / "operations.py"
    table.write_text(re.sub(r"(?m)^OPERATIONS.*\n", lambda head: head[0] + line, table.read_text()))
    subprocess.run([sys.executable, "-c", PROGRAM, "model.json"], cwd=tmp_path, check=True)
