"""A worked example proves nothing about a run unless the run calls the same code."""

import ast
from pathlib import Path

import pipeline

ROOT = Path(pipeline.__file__).parent


class Source:
    """Each definition in some modules, by its dotted name, and what it can reach.

    A method is taken to be called if its class is reached, and so is any attribute of its name.
    """

    def __init__(self, modules):
        self.definitions, self.imports = {}, {}
        for module, text in modules.items():
            tree = ast.parse(text)
            for node in ast.walk(tree):
                if isinstance(node, ast.ImportFrom):
                    for each in node.names:
                        alias = f"{module}.{each.asname or each.name}"
                        self.imports[alias] = f"{node.module}.{each.name}"
            for node in tree.body:
                self._define(module, module, node)

    def _define(self, module, owner, node):
        parts = [node]
        if isinstance(node, ast.ClassDef):
            # Python and pydantic call some methods themselves, so those count as the class's body.
            methods = [each for each in node.body if _is_called_by_name(each)]
            for method in methods:
                self._define(module, f"{owner}.{node.name}", method)
            parts = [*node.bases, *(each for each in node.body if each not in methods)]
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            names = [node.name]
        else:
            names = [n.id for n in ast.walk(node) if isinstance(n, ast.Name)][:1]
        for name in names:
            self.definitions.setdefault(f"{owner}.{name}", []).extend((module, p) for p in parts)

    def _resolved(self, module, node):
        if isinstance(node, ast.Name):
            name = f"{module}.{node.id}"
        elif isinstance(node, ast.Attribute):
            name = f"{self._resolved(module, node.value)}.{node.attr}"
        else:
            return None
        while self.imports.get(name, name) != name:
            name = self.imports[name]
        return name

    def reached_from(self, package):
        reached, attributes = set(), set()
        found = {name for name in self.definitions if name.startswith(f"{package}.")}
        while found:
            reached |= found
            used = [
                (module, node)
                for name in found
                for module, part in self.definitions[name]
                for node in ast.walk(part)
            ]
            attributes |= {node.attr for _, node in used if isinstance(node, ast.Attribute)}
            named = {self._resolved(module, node) for module, node in used}
            for name in self.definitions:
                owner, _, method = name.rpartition(".")
                if name in named or (owner in reached and method in attributes):
                    found.add(name)
            found -= reached
        return reached

    def functions(self, package):
        return {
            name
            for name, parts in self.definitions.items()
            if name.startswith(f"{package}.") and any(_is_called_by_name(part) for _, part in parts)
        }


def _is_called_by_name(node):
    if not isinstance(node, ast.FunctionDef) or node.name.startswith("__"):
        return False
    return not any("validator" in ast.unparse(each) for each in node.decorator_list)


def only_in_examples(modules):
    source = Source(modules)
    in_examples = source.reached_from("pipeline.examples") & source.functions("pipeline.actuarial")
    assert in_examples
    return sorted(in_examples - source.reached_from("pipeline.stages.catalogue"))


def test_verify_runs_only_calculations_that_a_stage_can_reach():
    modules = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): (
            path.read_text(encoding="utf-8")
        )
        for path in ROOT.rglob("*.py")
    }
    assert only_in_examples(modules) == []


def test_a_function_or_method_that_only_an_example_calls_is_found():
    modules = {
        "pipeline.actuarial.rules": (
            "class Reserve:\n  def shared(self): ...\n  def twin(self): ...\n"
            "def reserve(): return Reserve()\n"
            "def other(): ..."
        ),
        "pipeline.stages.unlisted": "from pipeline.actuarial.rules import other\nX = other()",
        "pipeline.stages.catalogue": (
            "from pipeline.actuarial import rules\nSTAGES = [lambda: rules.reserve().shared()]"
        ),
        "pipeline.examples.cases": (
            "from pipeline.actuarial.rules import other, reserve\n"
            "def case(): return reserve().shared(), reserve().twin(), other()"
        ),
    }
    expected = ["pipeline.actuarial.rules.Reserve.twin", "pipeline.actuarial.rules.other"]
    assert only_in_examples(modules) == expected
