"""libsim, linked in every way that no preload reaches, gives the rows of the shared library."""
import os
import shutil
from pathlib import Path

import pytest

from reach_support import (ARCHIVE, LOAD, SOURCES, check_refused, compile_c, compiler, expected,
                           link, lists_namespaces, rows, tool, trace)
from support import BUILD, LIBTRACE, ROOT, run
from tracing import RUNNER, TEST_ALL, UNREACHED, environment, files, one_warning

emulated = pytest.mark.runs_under_qemu
needs_decoder = pytest.mark.skipif(not LIBTRACE.with_name("tlmtrace-decoder").exists(),
                                   reason="this processor needs no decoder")
HIDDEN = "-shared -Wl,--exclude-libs,libsim.a"
# Without start files, nothing else defines what atexit() needs.
HANDLE = '__attribute__((weak, visibility("hidden"))) void *__dso_handle;'
EARLY = UNREACHED / "libearly_blink.a"
STATIC_HOOKS = [LIBTRACE.with_name("libtlmtrace-static.a"),
                f"-Wl,@{LIBTRACE.with_name('tlmtrace-static.flags')}"]


@pytest.mark.parametrize("flags", [
    *(pytest.param(flags, marks=emulated) for flags in [
        "-pie", "-no-pie", "-Wl,--gc-sections", "-rdynamic -s", "-Wl,-z,noseparate-code",
        "-rdynamic -s -Wl,--hash-style=sysv"]),
    "-fuse-ld=lld -Wl,--gc-sections,--icf=safe", "-fuse-ld=gold", "-pg"])
def test_in_an_executable(flags):
    program = link("platform", flags)
    before = Path(program).read_bytes()
    assert trace(program) == expected()
    assert Path(program).read_bytes() == before


def compile_kernel(*command):
    sources = [path for path in (ROOT / "libsim/kernel").glob("*.[cS]")
               if path.suffix == ".c" or os.uname().machine in path.name]
    run(*command, "-w", "-D_GNU_SOURCE", "-DLIBSIM_CORE", '-DTLMTRACE_VERSION="0"', "-c",
        f"-I{ROOT / 'libsim/include'}", f"-I{ROOT / 'common'}", *sources, ROOT / "common/units.c",
        SOURCES / "blink.c")
    run(*command, "-o", "platform", *Path().glob("*.o"), "-lm")
    return "./platform"


@pytest.mark.parametrize("command", ["gcc -O0 -fcf-protection", *TEST_ALL * [
    "gcc -O3 -fno-pie -no-pie", "gcc -Os -fcf-protection", "clang -O0",
    "clang -O3 -fcf-protection"]])
def test_compiled_otherwise(command):
    (output, found), (_, shared) = trace(compile_kernel(*command.split())), expected()
    found["meta"][-1] = shared["meta"][-1]
    assert (output, found) == ("7\n", shared)


@pytest.mark.parametrize("command", ["gcc -O1 -flto", *TEST_ALL * [
    "gcc -O2 -flto -rdynamic", "clang -O2 -flto -fuse-ld=lld",
    "clang -O2 -flto=thin -fuse-ld=lld"]])
def test_link_time_optimisation_is_named(command):
    check_refused(compile_kernel(*command.split()), causes=["link-time optimisation", "-flto"])


def test_a_model_may_have_link_time_optimisation():
    run("cc", "-O2", "-flto", f"-I{ROOT / 'libsim/include'}", SOURCES / "blink.c", ARCHIVE, "-lm",
        "-o", "platform")
    assert trace("./platform") == expected()


@emulated
@pytest.mark.parametrize("flags", ["-shared", HIDDEN, "-shared -Wl,-Bsymbolic -s",
                                   "-shared -Wl,-Bsymbolic-functions -s"])
def test_in_a_shared_object(flags):
    library = Path(link("libmodel.so", flags, model=EARLY)).resolve()
    run(*compiler(), "-o", "platform", library)
    wanted = expected(EARLY)
    assert trace("./platform") == wanted
    for mode in "now", "lazy,deep", "global":
        assert trace(LOAD, mode + ",emulated" * bool(RUNNER), library, "main") == wanted


@emulated
@pytest.mark.parametrize("mode", ["now,deep", "lazy,deep"])
@pytest.mark.parametrize("is_loaded_before", [False, True])
def test_a_deeply_bound_model_on_the_shared_library(mode, is_loaded_before):
    kernel = BUILD / "libsim/libsim.so"
    plugin = link("model.so", f"-shared -Wl,-rpath,{kernel.parent}", kernel=kernel)
    preload = f"{LIBTRACE}:{kernel}" if is_loaded_before else LIBTRACE
    assert trace(LOAD, mode, plugin, "main", preload=preload) == expected()


@emulated
def test_dlopen_still_searches_from_its_caller():
    Path("plugins").mkdir()
    link("plugins/model.so", HIDDEN)
    run(*compiler(), "-D_GNU_SOURCE", SOURCES / "load.c", "-Wl,-rpath,$ORIGIN/plugins", "-ldl")
    wanted = expected()
    assert trace("./a.out", "now", "model.so", "main") == wanted
    assert trace("./a.out", "now", "$ORIGIN/plugins/model.so", "main") == wanted


@emulated
def test_a_kernel_that_was_unloaded_unused_makes_way():
    first, second = link("first.so", HIDDEN), link("second.so", HIDDEN)
    assert trace(LOAD, "now", first, first, second, "main") == expected()


@pytest.mark.parametrize("flags", ["-shared", HIDDEN])
def test_a_second_copy_runs_on_its_own(flags):
    result = run(LOAD, "lazy,keep", link("first.so", HIDDEN), link("second.so", flags), "main",
                 env=environment())
    one_warning(result.stderr, "second.so has a second copy of libsim", "first.so")
    assert result.stdout == "7\n" and "trace.db" not in files()


def profiled_loader():
    run(*compiler(), "-D_GNU_SOURCE", "-pg", "-rdynamic", SOURCES / "load.c", "-ldl")
    return "./a.out"


@pytest.mark.parametrize("mode, flags, cause", [
    pytest.param("namespace", HIDDEN + " -s", "dlmopen()", marks=[emulated, lists_namespaces]),
    pytest.param("namespace", "-shared", "dlmopen()", marks=lists_namespaces),
    ("now", HIDDEN, "-pg"), ("deep", "-shared", "-pg"),
    pytest.param("now", HIDDEN + " -nostartfiles", "-nostartfiles", marks=emulated)])
def test_a_kernel_that_was_loaded_unnoticed_is_named(mode, flags, cause):
    """libm comes first, or its start files would announce the plugin too."""
    command = (profiled_loader() if cause == "-pg" else LOAD, mode + ",keep",
               link("model.so", flags, compile_c("handle.o", HANDLE, "-c", "-fPIC")), "main")
    preload = f"{LIBTRACE}:libm.so.6"
    check_refused(*command, causes=["libsim in ./model.so", cause], preload=preload)
    assert run(*RUNNER, *command, env=environment(preload, traces="none")).stderr == ""


def test_an_unnoticed_kernel_that_the_loader_binds_is_traced():
    assert trace(profiled_loader(), "now,keep", link("model.so", "-shared"), "main") == expected()


def test_an_unnoticed_kernel_with_the_static_hooks_is_traced():
    plugin = link("model.so", HIDDEN, *STATIC_HOOKS)
    assert trace(profiled_loader(), "now,keep", plugin, "main") == expected()


def strip_into(program, debug_file):
    Path(debug_file).parent.mkdir(parents=True, exist_ok=True)
    run(tool("objcopy"), "--only-keep-debug", program, debug_file)
    run(tool("strip"), program)


@emulated
@pytest.mark.parametrize("build_id", ["sha1", "none"])
@pytest.mark.parametrize("folder", [".", ".debug", "symbols/{}"])
def test_symbols_by_debug_link(build_id, folder):
    program = link("platform", f"-Wl,--build-id={build_id}")
    debug_file = Path(folder.format(Path.cwd())) / "its.symbols"
    strip_into(program, debug_file)
    run(tool("objcopy"), f"--add-gnu-debuglink={debug_file}", program)
    assert trace(program, debug_dir="symbols") == expected()

    run(tool("objcopy"), "--only-keep-debug", link("other", "-no-pie"), debug_file)
    check_refused(program, causes=["no symbols"], debug_dir="symbols")


@emulated
@pytest.mark.parametrize("place", ["symbols/.build-id/01/23abcd.debug", "model.so.debug"])
def test_symbols_by_build_id(place):
    plugin = link("model.so", f"{HIDDEN} -Wl,--build-id=0x0123abcd")
    strip_into(plugin, place)
    assert trace(LOAD, "now", plugin, "main", debug_dir="symbols") == expected()


@emulated
def test_no_symbols_at_all():
    program = link("platform", "-s")
    check_refused(program, causes=["libsim in ./platform", "no symbols", "tlmtrace-static"])
    assert run(*RUNNER, program, env=environment(traces="none")).stderr == ""


def test_damaged_section_headers_harm_nothing():
    """The loader never reads them, so such a file runs."""
    image = Path(link("platform")).read_bytes()
    table = int.from_bytes(image[40:48], "little")
    places = [40, 44, 60, 62, *range(len(image) - 3 * 64 + 24, len(image), 8)]
    assert table < places[4]
    for place in places:
        Path("platform").write_bytes(image[:place] + b"\xf8\x7f" + image[place + 2:])
        result = run("./platform", env=environment())
        assert result.stdout == "7\n" and len(result.stderr.splitlines()) <= 1


@emulated
@pytest.mark.parametrize("flags", ["", "-s", "-rdynamic -s"])
def test_with_the_static_hooks_too_it_is_traced_once(flags):
    assert trace(link("platform", flags, *STATIC_HOOKS)) == expected()
    assert files() == ["platform", "shared"]


def test_started_by_the_loader_or_from_a_deleted_file():
    program, wanted = link("platform"), expected()
    loader = run("readelf", "-p", ".interp", program).stdout.split()[-1]
    assert trace(loader, program) == wanted
    assert trace("sh", "-c", "exec 3<platform; rm platform; exec /proc/self/fd/3") == wanted


def test_with_the_standard_streams_closed():
    run("sh", "-c", f"exec {link('platform')} <&- >&- 2>&-", env=environment())
    assert rows() == expected()[1]


def test_a_second_copy_of_the_tracer():
    shutil.copy(LIBTRACE, "second.so")
    assert trace(link("platform"), preload=f"{LIBTRACE} ./second.so") == expected()


@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_with_a_sanitizer(sanitizer):
    assert trace("setarch", "-R", link("platform", f"-fsanitize={sanitizer}"),
                 ASAN_OPTIONS="detect_leaks=0") == expected()


def test_under_valgrind():
    assert trace("valgrind", "-q", "--error-exitcode=9", link("platform")) == expected()


PRINT_ENTRY = r"""
    extern unsigned char sim_run[], sim_event_cancel[];
    __attribute__((destructor)) static void print(void)
    { printf("%lx %lx\n", *(long *)sim_run, *(long *)sim_event_cancel); }"""

# It stands in for sim_wait(), which the platform never calls.
TOO_SHORT = r"""__asm__(".text; .globl sim_wait; .type sim_wait, @function; sim_wait: ret;"
                        ".size sim_wait, 1; mov %rsp, %rax; ret");"""


@needs_decoder
def test_all_or_nothing():
    compile_c("print.o", PRINT_ENTRY, "-c")
    program = link("whole", "", "print.o")
    assert run(program, env=environment()).stdout != run(program).stdout

    compile_c("short.o", TOO_SHORT, "-c")
    program = link("awkward", "-Wl,--allow-multiple-definition", "print.o", "short.o")
    result = run(program, env=environment(db="awkward.db"))
    one_warning(result.stderr, "sim_wait is too short", "tlmtrace-static", "untraced")
    assert result.stdout == run(program).stdout and "awkward.db" not in files()


def test_a_function_that_the_linker_has_folded():
    compile_c("twins.o", "void sim_wait(void) { abort(); } void other(void) { abort(); }", "-c",
              "-ffunction-sections")
    program = link("platform", "-fuse-ld=lld -Wl,--icf=all,--allow-multiple-definition", "twins.o")
    check_refused(program, causes=["shares its code", "--icf=all"])


def test_a_system_that_forbids_changing_code():
    strict = compile_c("strict.so", """
        #include <errno.h>
        int mprotect(void *start, long size, int rights)
        { return rights == 7 ? (errno = EACCES, -1) : syscall(SYS_mprotect, start, size, rights); }
        """, "-shared", "-fPIC", "-include", "sys/syscall.h")
    check_refused(link("platform"), causes=["forbids", "Permission denied"],
                  preload=f"{strict} {LIBTRACE}")


@needs_decoder
def test_a_decoder_that_does_not_work():
    shutil.copy(LIBTRACE, ".")
    shutil.copy("/bin/false", "tlmtrace-decoder")
    check_refused(link("platform"), causes=[str(Path("tlmtrace-decoder").resolve()), "no answer"],
                  preload="./libtrace.so")


@needs_decoder
def test_a_decoder_whose_library_is_only_on_the_library_path():
    decoder = LIBTRACE.with_name("tlmtrace-decoder")
    zydis, = (word for word in run("ldd", decoder).stdout.split() if "/libZydis" in word)
    Path("modules").mkdir()
    Path("modules", Path(zydis).name.replace("Zydis", "Other")).symlink_to(zydis)
    shutil.copy(LIBTRACE, ".")
    Path(decoder.name).write_bytes(decoder.read_bytes().replace(b"libZydis.so", b"libOther.so"))
    Path(decoder.name).chmod(0o755)
    assert trace(link("platform"), preload="./libtrace.so",
                 LD_LIBRARY_PATH=Path("modules").resolve()) == expected()


@needs_decoder
def test_the_decoder_explains_itself():
    decoder = LIBTRACE.with_name("tlmtrace-decoder")
    assert "tlmtrace run" in run(decoder, "--help").stdout
    assert "tlmtrace run" in run(decoder, status=2).stderr


@pytest.mark.parametrize("flags, causes", [
    ("-s", ["libsim linked in", "no symbols"]),
    ("-static", ["no dynamic loader", "tlmtrace-static"])])
def test_tlmtrace_run_says_why_nothing_was_traced(flags, causes):
    result = run(ROOT / "scripts/bin/tlmtrace", "run", "--library", LIBTRACE, link("x", flags))
    assert all(cause in result.stderr.splitlines()[-1] for cause in causes), result.stderr
