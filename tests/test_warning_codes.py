"""Each warning's code is in the manual, and the manual has no others."""

import ast
import re

from support import ROOT

NODES = [
    node for path in (ROOT / "fem_fouling").rglob("*.py") for node in ast.walk(ast.parse(path.read_text()))
]


def constants(nodes):
    return {node.value for node in nodes if isinstance(node, ast.Constant)}


def test_the_manual_lists_each_code_once():
    listed = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs" / "warnings.md").read_text())
    calls = [node for node in NODES if isinstance(node, ast.Call) and ast.unparse(node.func) == "Caution"]
    assert len(listed) == len(set(listed))
    assert constants(call.args[0] for call in calls) - set(listed) == set()
    assert set(listed) - constants(NODES) == set()
