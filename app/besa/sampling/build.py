"""Compiles a Stan program: with CmdStan if it is installed, else with httpstan's toolchain."""

import importlib.metadata
import importlib.util
import os
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from besa.errors import EngineError
from besa.resources import STAN_DIR
from besa.sampling.cache import build_once, fingerprint

Messenger = Callable[[str], None]

_FLAGS = (
    "-std=c++17",
    "-O3",
    "-w",
    "-pthread",
    "-fno-math-errno",
    "-D_REENTRANT",
    "-DNDEBUG",
    "-DBOOST_DISABLE_ASSERTS",
    "-DSTAN_NO_RANGE_CHECKS",
)
_NATIVE = STAN_DIR / "native"
"""The filter in C++. Its `functions/filter.stan` only declares it, and hides the Stan version."""
_BUILDING = "Building the sampler. This happens once and takes a minute or two."


class NoToolchainError(EngineError):
    """This machine has nothing to compile with, as opposed to a build that failed."""


@dataclass(frozen=True)
class Executable:
    path: Path
    build: str
    """How it was made, for the provenance of results."""


def compile_program(program: Path, cache_dir: Path, tell: Messenger) -> Executable:
    """The executable for `program`, which may include files from `stan/`."""
    sources = [program, *sorted((STAN_DIR / "functions").glob("*.stan"))]
    installation = find_cmdstan()
    if installation is None:
        return _with_httpstan(sources, cache_dir, tell)
    try:
        return _with_cmdstan(installation, sources, cache_dir, tell)
    except EngineError as error:
        tell(f"{error} Trying the toolchain in httpstan instead.")
        with suppress(NoToolchainError):
            return _with_httpstan(sources, cache_dir, tell)
        raise


def find_cmdstan() -> Path | None:
    """CmdStanPy looks in `CMDSTAN`, which conda sets too, and then in `~/.cmdstan`."""
    import cmdstanpy

    try:
        return Path(cmdstanpy.cmdstan_path())
    except ValueError:
        return None


def _with_cmdstan(
    installation: Path, sources: list[Path], cache_dir: Path, tell: Messenger
) -> Executable:
    import cmdstanpy

    program = sources[0]
    version = ".".join(map(str, cmdstanpy.cmdstan_version() or ("unknown",)))

    def build(folder: Path) -> None:
        tell(_BUILDING)
        try:
            # No C++ options: for each set of them CmdStan writes files into its own folder.
            cmdstanpy.compile_stan_file(
                shutil.copy(program, folder),
                stanc_options={"include-paths": [str(STAN_DIR)]},
            )
        except (ValueError, RuntimeError) as error:
            raise EngineError(
                f"CmdStan in {installation} could not compile the model: {str(error)[-1000:]}"
            ) from error

    key = fingerprint(sources, str(installation), version, platform.machine())
    folder = build_once(cache_dir / f"{program.stem}-{key}", build)
    name = program.stem + (".exe" if os.name == "nt" else "")
    return Executable(folder / name, f"CmdStan {version}")


def _with_httpstan(sources: list[Path], cache_dir: Path, tell: Messenger) -> Executable:
    spec = importlib.util.find_spec("httpstan")
    if spec is None or spec.origin is None:
        raise NoToolchainError(
            "There is neither a CmdStan installation nor an httpstan wheel for this platform.",
            remedy="Install CmdStan, or set BESA_ENGINE=stanli.",
        )
    toolchain = Path(spec.origin).parent
    program, version = sources[0], importlib.metadata.version("httpstan")
    launcher = sorted((STAN_DIR / "launcher").glob("*.?pp"))
    native = sorted(file for file in _NATIVE.rglob("*") if file.is_file())
    # The compiler is not in the key: a cache made while building an image must work without one.
    facts = (version, sys.platform, platform.machine(), *platform.libc_ver(), *_FLAGS)

    def compile_cpp(source: Path, output: Path, *more: str | Path) -> None:
        include = toolchain / "include"
        _run(*_compiler(), *_FLAGS, "-I", include, *more, "-c", source, "-o", output)

    def build(folder: Path) -> None:
        _compiler()
        tell(_BUILDING)
        source, model = folder / "model.cpp", folder / "model.o"
        paths = f"--include-paths={_NATIVE},{STAN_DIR}"
        _run(toolchain / "stanc", "--allow-undefined", paths, f"--o={source}", program)
        with ThreadPoolExecutor(1) as pool:
            main = pool.submit(
                build_once,
                cache_dir / f"launcher-{fingerprint(launcher, *facts)}",
                lambda into: compile_cpp(STAN_DIR / "launcher" / "main.cpp", into / "main.o"),
            )
            compile_cpp(source, model, "-include", _NATIVE / "binding.hpp")
        tell("Compiled the model; linking.")
        _link([main.result() / "main.o", model], toolchain / "lib", folder / program.stem)
        source.unlink()
        model.unlink()

    folder = build_once(
        cache_dir / f"{program.stem}-{fingerprint(sources + launcher + native, *facts)}", build
    )
    return Executable(folder / program.stem, f"besa launcher, httpstan {version} toolchain")


def _link(objects: list[Path], libraries: Path, output: Path) -> None:
    # With its own copy of TBB, the executable outlives the environment that built it.
    for library in libraries.glob("libtbb.*"):
        shutil.copy(library, output.parent)
    beside = "@loader_path" if sys.platform == "darwin" else "$ORIGIN"
    flags = ("-pthread", f"-L{output.parent}", "-ltbb", f"-Wl,-rpath,{beside}")
    _run(*_compiler(), *objects, *flags, "-o", output)


def _compiler() -> list[str]:
    chosen = shlex.split(os.environ.get("CXX", ""))
    for command in [chosen] if chosen else [["g++"], ["clang++"], ["c++"]]:
        if shutil.which(command[0]):
            return command
    raise NoToolchainError(
        "No C++ compiler was found.",
        remedy="Install g++ or clang++, name one in CXX, or set BESA_ENGINE=stanli.",
    )


def _run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise EngineError(
            f"{Path(command[0]).name} failed while building the sampler "
            f"(exit {done.returncode}): {done.stderr.strip()[-1500:]}",
            remedy="The build needs a C++17 compiler and 4 GB of memory; "
            "BESA_ENGINE=stanli needs neither.",
        )
