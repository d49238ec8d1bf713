"""Compiles the kernels once, into a cache that cannot go stale.

numba checks only a function's own file, so it would serve old code after a callee changed. The
cache folder is therefore named after the contents of the whole solver. Nor does numba notice
damage, so each kernel's files are sealed with a checksum.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
import threading
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast, get_type_hints

import numba
from llvmlite.binding import get_host_cpu_name, parse_assembly, parse_bitcode
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

from .problem import Floats, Ints, SmallInts

Function = TypeVar("Function", bound=Callable[..., Any])

_pending: list[Any] = []
_waiting_routines: list[Any] = []
_loading = threading.Lock()


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, for the types of its annotations and no others.

    Kernels allocate nothing, so they run without numba's reference counting, which would cost an
    atomic operation for each array in each call.
    """
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        compiled = numba.njit(
            function, cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True, error_model="numpy"
        )
    finally:
        numba.config.CACHE_DIR = users_folder
    _pending.append(compiled)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, as a part of them."""
    compiled = numba.njit(
        function,
        _nrt=False,
        forceinline=True,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
        error_model="numpy",
    )
    _pending.append(compiled)
    return cast(Function, compiled)


def warm_up(announce: Callable[[str], None] | None = None) -> None:
    """Load every kernel, and `announce` it if they must be compiled first.

    Processes that start together compile once between them. A kernel is sealed last, so one that
    is killed leaves a cache that the next one completes.
    """
    if not _pending:
        return
    with _loading, ExitStack() as stack:
        _load_pending()
        if _pending:
            from filelock import FileLock

            if announce:
                announce("Compiling the solver. This happens once, and takes under a minute.")
            with suppress(OSError):
                stack.enter_context(FileLock(_cache_folder() / "lock"))
            while _load_pending():
                _compile(_pending[0])
                del _pending[0]


def _load_pending() -> bool:
    """Load kernels in their order. True if it stops at one that the cache lacks."""
    while _pending:
        compiled = _pending[0]
        if compiled.targetoptions.get("forceinline"):
            _waiting_routines.append(compiled)
        elif _load(compiled, _argument_types(compiled)):
            compiled.disable_compile()
        else:
            return True
        del _pending[0]
    return False


def _compile(compiled: Any) -> None:
    """Routines are not cached, and are compiled only ahead of a kernel that is missing.

    Left to itself, numba would compile a routine again for each constant that it is called with.
    """
    while _waiting_routines:
        waiting = _waiting_routines[0]
        waiting.compile(_argument_types(waiting))
        waiting.disable_compile()
        del _waiting_routines[0]
    seal, *files = _files(compiled)
    try:
        for file in (seal, *files):
            file.unlink(missing_ok=True)
        compiled.compile(_argument_types(compiled))
        seal.write_bytes(_checksum(files))
    except OSError:  # As on a full disk: the kernel then serves this process alone.
        compiled._cache.disable()
        compiled.compile(_argument_types(compiled))
    compiled.disable_compile()


def _files(compiled: Any) -> tuple[Path, Path, Path]:
    """A kernel's seal, and numba's index and machine code for its only signature."""
    files = compiled._cache._cache_file
    index = Path(files._index_path)
    return index.with_suffix(".seal"), index, index.with_name(files._data_name(1))


def _checksum(files: list[Path]) -> bytes:
    return b" ".join(b"%08x" % zlib.crc32(file.read_bytes()) for file in files)


def _argument_types(compiled: Any) -> tuple[Any, ...]:
    hints = get_type_hints(compiled.py_func)
    return tuple(_numba_type(hints[name]) for name in hints if name != "return")


def _load(compiled: Any, types: tuple[Any, ...]) -> bool:
    """Take a kernel from the cache. numba's own way would first import all of its compiler."""
    rtsys.initialize(compiled.targetctx)
    context, files = compiled.targetctx, compiled._cache
    seal, *sealed = _files(compiled)
    try:
        if seal.read_bytes() != _checksum(sealed):
            return False
        stored = files._cache_file.load(files._index_key(types, context.codegen()))
    except OSError:
        return False
    if stored is not None:
        loaded = _rebuilt(context, stored)
        context.insert_user_function(loaded.entry_point, loaded.fndesc, [loaded.library])
        compiled.add_overload(loaded)
    return stored is not None


def _rebuilt(context: Any, stored: tuple[Any, ...]) -> Any:
    """A kernel from its machine code, with the names that numba would look up in its bitcode.

    Parsing that takes most of the time, so it waits until a caller of the kernel is compiled.
    """
    (name, kind, (machine_code, bitcode)), function, *rest, environments = stored
    names = function.llvm_func_name, function.llvm_cpython_wrapper_name, function.env_name
    context.codegen()._engine._defined_symbols.update(names, (e.env_name for e in environments))
    library = name, kind, (machine_code, parse_assembly("").as_bitcode())
    loaded = CompileResult._rebuild(context, library, function, *rest, environments)
    loaded.library._get_module_for_linking = cache(partial(parse_bitcode, bitcode))
    return loaded


@cache
def _numba_type(hint: Any) -> Any:
    if hint in (Ints, SmallInts, Floats):
        return {Ints: numba.int64, SmallInts: numba.int32, Floats: numba.float64}[hint][::1]
    if hint in (int, bool, float):
        return {int: numba.int64, bool: numba.boolean, float: numba.float64}[hint]
    fields = [_numba_type(field) for field in get_type_hints(hint).values()]
    return numba.types.BaseTuple.from_types(fields, hint)


@cache
def sources_digest() -> str:
    """Names this version of the solver."""
    sources = sorted(Path(__file__).resolve().parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()


@cache
def _cache_folder() -> Path:
    """A writable folder for this solver, installation and processor; at worst a temporary one."""
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(f"{here} {numba.__version__} {get_host_cpu_name()}".encode())
    digest.update(sources_digest().encode())
    root = Path(os.environ.get("NOIDLE_CACHE_DIR") or user_cache_path("noidle"))
    folder = root / f"kernels-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="noidle-kernels-"))
        atexit.register(_remove, folder, os.getpid())
    return folder


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)
