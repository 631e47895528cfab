"""The catalogue has the codes of the source, and no others."""

import ast
import re
from functools import cache

from evifuse.bundled import PACKAGE
from evifuse.config.accept import catalogue

# Whatever takes a code as its first argument. `say` is `notes.add` or `notes.warn`.
TAKES_A_CODE = re.compile(r"Note|warn|say|_say\(.*|.*notes\.(add|warn)\)?|.*\.warning")
PASSED_ON = {
    PACKAGE / own for own in ("messages.py", "cli/terminal.py", "report/checks/findings.py")
}


def code_of(call):
    name = ast.unparse(call.func)
    if name == "Check":
        return next(own.value for own in call.keywords if own.arg == "key")
    # Python's own `warnings.warn` has no second argument by position.
    if len(call.args) > 1 and (TAKES_A_CODE.fullmatch(name) or name.endswith(".warn")):
        return call.args[0]
    return None


def values_of(node, tree):
    """A code is a literal, a choice of two, or the first column of a table that a loop reads."""
    if isinstance(node, ast.Constant):
        return [node.value]
    if isinstance(node, ast.IfExp):
        return values_of(node.body, tree) + values_of(node.orelse, tree)
    tables = {
        ast.unparse(loop.iter)
        for loop in ast.walk(tree)
        if isinstance(loop, ast.For) and ast.unparse(loop.target).startswith(f"({node.id},")
    }
    assert tables, f"the code in line {node.lineno} cannot be told from the source"
    return [
        row.elts[0].value
        for own in ast.walk(tree)
        if isinstance(own, ast.Assign | ast.AnnAssign)
        and ast.unparse(own.targets[0] if isinstance(own, ast.Assign) else own.target) in tables
        for row in own.value.elts
    ]


@cache
def codes_in_source():
    """Give each code, and whether some call may make a warning of it."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        for call in ast.walk(tree):
            if not isinstance(call, ast.Call) or (node := code_of(call)) is None:
                continue
            if path in PASSED_ON and not isinstance(node, ast.Constant):
                continue
            name, more = ast.unparse(call.func), call.args[2:] + call.keywords
            plain = re.fullmatch(r"[\w.]+\.add", name) or (name == "Note" and not more)
            for code in values_of(node, tree):
                found[code] = found.get(code, False) or not plain
    return found


def test_the_catalogue_and_the_source_have_the_same_codes():
    noted = {code for code, (level, *_) in catalogue().items() if level != "decision"}
    assert codes_in_source().keys() == noted


def test_the_catalogue_tells_which_codes_can_be_warnings():
    warnings = {code for code, warns in codes_in_source().items() if warns}
    assert warnings == {code for code, (level, *_) in catalogue().items() if level == "warning"}


def test_each_code_has_one_whole_row():
    assert len((PACKAGE / "codes.tsv").read_text("utf-8").splitlines()) == len(catalogue()) + 1
    for code, (level, meaning, remedy) in catalogue().items():
        assert re.fullmatch("[a-z]+(_[a-z]+)*", code)
        assert level in ("warning", "note", "decision")
        assert meaning.endswith(".")
        assert remedy.endswith(".")
