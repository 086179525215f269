"""Makes a wheel stand alone: bundle_wheel.py WHEEL FOLDER.

It copies in the libraries that the wheel links, with their licences and those of the code that is
compiled in. It needs a Debian or Ubuntu system, and the packages of package-requirements.txt.
"""

import importlib.metadata
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from auditwheel import main as auditwheel
from auditwheel import policy
from auditwheel.libc import Libc
from check_wheel import OPTIONAL, is_runtime

# A file of each system package, and each Python package, of which code is compiled in.
COMPILED_FILES = (
    "/usr/include/CLI/CLI.hpp",
    "/usr/include/boost/math/distributions.hpp",
    "/usr/include/cereal/cereal.hpp",
    "/usr/include/eigen3/Eigen/Core",
    "/usr/include/fast_float/fast_float.h",
    "/usr/include/nlohmann/json.hpp",
    "/usr/share/javascript/chart.js",
)
COMPILED_PACKAGES = ("nanobind",)
COMPILED_INTO_CUDA = ("nvidia-cuda-cccl", "nvidia-cuda-runtime")
INDEX_OPENING = """\
fabtrace carries code of the packages below. The file of each one's name has its licence, and
common-licenses/ has the texts that those refer to. The sources of a system package are in its
distribution's archive, under this name and version.

"""


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout.strip()


def repair(wheel: Path, folder: Path) -> Path:
    # manylinux counts on the system for zlib and Expat too, and no flag changes that.
    policies = json.loads(policy._POLICY_JSON_MAP[Libc.GLIBC].read_text())
    for one in policies:
        one["lib_whitelist"] = list(filter(is_runtime, one["lib_whitelist"]))
    narrowed = folder / "policy.json"
    narrowed.write_text(json.dumps(policies))
    left_out = [f"--exclude={name}.so.*" for names in OPTIONAL.values() for name in names]
    words = ["auditwheel", "repair", "--wheel-dir", str(folder), *left_out, str(wheel)]
    with (
        mock.patch.dict(policy._POLICY_JSON_MAP, {Libc.GLIBC: narrowed}),
        mock.patch.object(sys, "argv", words),
    ):
        if auditwheel.main():
            sys.exit(f"auditwheel could not repair {wheel}")
    return next(folder.glob("*.whl"))


def forget_build_paths(module: Path) -> None:
    """auditwheel leaves alone a module that needs none of the copies."""
    paths = output_of("patchelf", "--print-rpath", module).split(":")
    kept = ":".join(path for path in paths if path.startswith("$ORIGIN"))
    output_of("patchelf", *(["--set-rpath", kept] if kept else ["--remove-rpath"]), module)


def package_of(pattern: str) -> str:
    return output_of("dpkg-query", "--search", pattern).partition(":")[0]


def package_of_copy(library: Path) -> str:
    """By name: auditwheel's own list misses what Debian has under /lib and finds under /usr/lib."""
    original = re.sub(r"-[0-9a-f]{8}\.", ".", library.name)
    return package_of(f"*-linux-gnu*/{original}")


def copy_system_licence(package: str, licences: Path) -> str:
    """Returns the version."""
    text = Path("/usr/share/doc", package, "copyright").read_bytes()
    (licences / f"{package}.txt").write_bytes(text)
    for name in set(re.findall(rb"/usr/share/common-licenses/([\w.-]*\w)", text)):
        common = Path("/usr/share/common-licenses", name.decode())
        if common.exists():
            shutil.copyfile(common, licences / "common-licenses" / common.name)
    return output_of("dpkg-query", "--show", "--showformat=${Version}", package)


def copy_python_licence(package: str, licences: Path) -> None:
    files = importlib.metadata.files(package) or []
    found = next(file for file in files if file.name.lower().startswith("license"))
    shutil.copyfile(found.locate(), licences / f"{package}.txt")


def add_licences(tree: Path) -> None:
    licences = next(tree.glob("*.dist-info")) / "licenses"
    (licences / "common-licenses").mkdir(parents=True)
    copies = (tree / "fabtrace.libs").iterdir()
    system = sorted({*map(package_of_copy, copies), *map(package_of, COMPILED_FILES)})
    lines = [f"{name} {copy_system_licence(name, licences)}" for name in system]
    has_cuda = any(tree.rglob("libfabtrace_cuda.so"))
    for name in COMPILED_PACKAGES + (COMPILED_INTO_CUDA if has_cuda else ()):
        copy_python_licence(name, licences)
        lines.append(name)
    (licences / "README.txt").write_text(INDEX_OPENING + "\n".join(lines) + "\n")


def main(wheel: Path, folder: Path) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        output_of(sys.executable, "-m", "wheel", "unpack", "--dest", work, repair(wheel, work))
        (tree,) = (path for path in work.iterdir() if path.is_dir())
        for name in OPTIONAL:
            for module in tree.rglob(name):
                forget_build_paths(module)
        add_licences(tree)
        output_of(sys.executable, "-m", "wheel", "pack", "--dest-dir", folder, tree)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
