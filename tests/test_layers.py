"""A layer includes only itself and those before it."""

import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LAYERS = ["include", "kernels", "io", "host/core", "host/methods", "host/study", "host/fronts"]
SOURCES = {
    path.relative_to(ROOT).as_posix(): path.read_text()
    for top in ("include", "kernels", "io", "host")
    for path in (ROOT / top).rglob("*")
    if path.suffix in (".hpp", ".cpp", ".cuh", ".cu")
}


def includes():
    for source, text in SOURCES.items():
        for name in re.findall(r'^#include "(.*)"', text, re.M):
            header = f"include/{name}" if name.startswith("fabtrace/") else name
            if header in SOURCES:
                yield source, header


def layer(path):
    (index,) = [index for index, name in enumerate(LAYERS) if path.startswith(name + "/")]
    return index


def test_includes_point_one_way():
    assert len(list(includes())) > 500
    assert [pair for pair in includes() if layer(pair[0]) < layer(pair[1])] == []


def test_no_two_folders_of_host_include_each_other():
    uses = defaultdict(set)
    for pair in includes():
        source, header = ("/".join(path.split("/")[:-1][:3]) for path in pair)
        if source != header and source.startswith("host"):
            uses[source].add(header)
    assert len(list(graphlib.TopologicalSorter(uses).static_order())) > 20


@pytest.mark.parametrize(
    ("layers", "pattern"),
    [
        (("host/methods", "host/study"), r'#include "io/table/|\bprintf\(|std::c(out|err)'),
        (("host/study",), r"dynamic_cast"),
        (("kernels", "io", "host/methods", "host/study"), r'"[^"\n]*--[a-z]'),
    ],
    ids=["parse or print", "downcast", "spell a flag"],
)
def test_what_a_layer_never_does(layers, pattern):
    own = [name for name in SOURCES if name.startswith(layers)]
    assert own
    assert [name for name in own if re.search(pattern, SOURCES[name])] == []


def test_every_option_that_a_message_names_is_a_flag():
    from released import surface

    flags = {line.split()[-1] for line in surface.flags()}
    named = {
        name
        for text in SOURCES.values()
        for line in text.splitlines()
        if not re.search(r"^\s*//|///<", line)
        for name in re.findall(r"`([a-z][a-z0-9_]+)[=`]", line)
    }
    spelled = {name: name.replace("_", "-") for name in named - {"phases", "date_order"}}
    assert len(spelled) > 40
    assert [
        name for name, flag in spelled.items() if not {f"--{flag}", f"--no-{flag}"} & flags
    ] == []
