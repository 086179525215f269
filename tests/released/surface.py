"""Lists what a program may rely on, a line for each thing.

A release adds its lines to the lists beside this file: `python tests/released/surface.py`.
"""

import functools
import inspect
import json
import os
import re
import subprocess
import sys
import tempfile
import typing
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = Path(os.environ.get("FABTRACE_BUILD", ROOT / "build"))


def call(words, folder=None):
    command = [BUILD / "bin/fabtrace", *words]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def flags(*command):
    """Each flag of each command, and each word that it takes."""
    text = call([*command, "--help"])
    own, _, below = text.partition("Example:")[0].partition("Subcommands:")
    for names, value in re.findall(r"^  (-[\w,-]+)(?: (\S+))?", own, re.M):
        words = value.partition("=")[0].split("|") if "|" in value else []
        for name in names.split(","):
            yield from (" ".join([*command, name, *word]) for word in [[], *([w] for w in words)])
    for name in re.findall(r"^  ([a-z][a-z-]+) ", below, re.M):
        yield from flags(*command, name)


CALLS = """
synth traces -o fab.csv --chambers 4 --runs 160 --sensors 6 --samples 60
synth spectra -o spectra.h5 --wafers 30 --scans 20 --wavelengths 20
synth stream -o stream.csv --values 30000 --changes 4
synth moves -o moves.csv --days 90 --products 1 --layers 2 --lots-per-day 3
demo -o demo
study fab.csv -o out --maintenance fab.maintenance.csv --quality quality.csv
import fab.csv -o fab.h5
info fab.h5
distance fab.h5 -o distances.h5 --where fault=leak
align fab.h5 -o aligned.h5 --where fault=leak
fit fab.h5 -o gte.h5 --where fault=none --method gte
fit fab.h5 -o pca.h5 --where fault=none --method pca
fit spectra.h5 -o svm.h5 --method ocsvm
info gte.h5
info odd.csv
study fab.csv odd.csv -o out
fit fab.csv odd.csv -o odd.h5
align fab.csv odd.csv -o aligned.h5 --where fault=none
score fab.h5 --model gte.h5 --labels fault=none
score fab.h5 --model pca.h5
score spectra.h5 --model svm.h5
requalify fab.h5 --model gte.h5 -o new.h5 --variance-factor 0.1
match fab.h5
changes fab.h5 --quality quality.csv
select spectra.h5
watch stream.csv --lsl 9.7 --usl 10.3
cycle-time fit moves.csv -o cycle.h5 --trees 4 --candidates 1
cycle-time predict moves.csv --model cycle.h5
cycle-time evaluate moves.csv --trees 4 --candidates 1 --active-routes moves.routes.csv
doctor
"""


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, member in value.items():
            yield f"{path}.{key}"
            yield from key_paths(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, path + "[]")


def write_side_files(folder):
    """Measurements of the runs, and a run that is too short and one in a chamber of its own."""
    header, *rows = (folder / "fab.csv").read_text().splitlines(keepends=True)
    runs = dict.fromkeys(row.partition(",")[0] for row in rows)
    figures = "".join(f"{run},{at % 7}\n" for at, run in enumerate(runs))
    (folder / "quality.csv").write_text("run,depth\n" + figures)
    short = [re.sub("^[^,]*", "short", row) for row in rows[2::-1]]
    alone = [re.sub("^[^,]*,[^,]*", "alone,other", row) for row in rows[:50]]
    (folder / "odd.csv").write_text("".join([header, *short, *alone]))


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        for line in CALLS.strip().splitlines():
            words = line.split()
            text = call([*words, "--json"], folder)
            command = " ".join(words[: 2 if words[0] in ("synth", "cycle-time") else 1])
            for document in text.splitlines() if command == "watch" else [text]:
                yield from (f"{command} {path}" for path in key_paths(json.loads(document)))
            if command == "synth traces":
                write_side_files(Path(folder))


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name} at {place})"
        elif parameter.kind == parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}=)"
        elif parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name}(**{parameter.annotation})"
        optional = parameter.default is not parameter.empty
        if optional:
            yield f"{name}({parameter.name} optional)"


def python_members(name, value):
    yield name
    if typing.is_typeddict(value):
        for keyword, kind in typing.get_type_hints(value).items():
            yield f"{name}({keyword}=)"
            if typing.get_origin(kind) is typing.Literal:
                yield from (f"{name}({keyword}={word!r})" for word in typing.get_args(kind))
    elif inspect.isfunction(value):
        yield from parameters(name, value)
    elif inspect.isclass(value):
        ours = [base for base in value.__mro__ if base.__module__.startswith("fabtrace")]
        for member in {
            key for base in ours for key in [*vars(base), *inspect.get_annotations(base)]
        }:
            if member in ("__init__", "__len__", "__getitem__") or not member.startswith("_"):
                yield from python_members(f"{name}.{member}", getattr(value, member, None))


def python_names():
    sys.path.insert(0, str(BUILD.resolve() / "python"))
    import fabtrace.detectors

    aliases = ["Names", "Filter", "Date", "PerColumn"]
    typed = [name for name in dir(fabtrace.options) if re.fullmatch(r"[A-Z]\w+Options", name)]
    for module in (fabtrace, fabtrace.cycle_time, fabtrace.detectors, fabtrace.synth):
        for name in module.__all__:
            yield from python_members(f"{module.__name__}.{name}", getattr(module, name))
    for name in [*aliases, *typed]:
        yield from python_members(f"fabtrace.options.{name}", getattr(fabtrace.options, name))


def cpp_members(node, scope):
    """A field has its place, as braces fill a struct in order; a function each of its arities."""
    for child in node.get_children():
        kind, name = child.kind.name, f"{scope}::{child.spelling}"
        if child.access_specifier.name == "PRIVATE":
            continue
        if kind in ("STRUCT_DECL", "CLASS_DECL", "ENUM_DECL") and child.is_definition():
            yield name
            yield from cpp_members(child, name)
        elif kind == "CXX_BASE_SPECIFIER":
            yield f"{scope} is a {child.type.spelling}"
        elif kind == "ENUM_CONSTANT_DECL":
            yield f"{name} = {child.enum_value}"
        elif kind == "FIELD_DECL":
            yield f"{name} at {list(node.type.get_fields()).index(child)}: {child.type.spelling}"
        elif kind in ("FUNCTION_DECL", "CXX_METHOD", "CONSTRUCTOR"):
            arguments = list(child.get_arguments())
            needed = sum("=" not in [t.spelling for t in one.get_tokens()] for one in arguments)
            for count in range(needed, len(arguments) + 1):
                types = ", ".join(one.type.spelling for one in arguments[:count])
                yield f"{name}({types}) -> {child.result_type.spelling}"


@functools.cache
def compiler_includes():
    trial = ["g++", "-xc++", "-E", "-v", os.devnull]
    listing = subprocess.run(trial, capture_output=True, text=True, check=True).stderr
    return [f"-isystem{folder}" for folder in re.findall(r"^ (/\S+)$", listing, re.M)]


def cpp_names():
    from clang import cindex

    headers = sorted((ROOT / "include/fabtrace").glob("*.hpp"))
    source = "".join(f'#include "{header}"\n' for header in headers)
    arguments = ["-std=c++20", f"-I{ROOT / 'include'}", *compiler_includes()]
    unit = cindex.Index.create().parse("all.cpp", arguments, [("all.cpp", source)])
    assert not [str(each) for each in unit.diagnostics if each.severity >= each.Error]
    for node in unit.cursor.get_children():
        if node.spelling == "fabtrace":
            header = Path(node.location.file.name).name
            yield from (f"{header} {line}" for line in cpp_members(node, ""))


LISTS = {"flags": flags, "json_keys": json_keys, "python": python_names, "cpp": cpp_names}


def released(name):
    path = HERE / f"{name}.txt"
    return set(path.read_text().splitlines()) if path.exists() else set()


if __name__ == "__main__":
    for name, lines in LISTS.items():
        (HERE / f"{name}.txt").write_text("\n".join(sorted(released(name) | set(lines()))) + "\n")
