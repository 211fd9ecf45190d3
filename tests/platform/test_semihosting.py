"""--semihosting and tohost."""
import os
import subprocess
from pathlib import Path

import pytest

from machines import PLATFORM, QEMU, VIRT
from support import query, run, traced


def semihosted(elf, *options, **more):
    return run(PLATFORM, "--bios", elf, "--semihosting", *options, **more)


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes()
            for path in Path(folder).rglob("*") if path.is_file()}


def test_a_picolibc_program_does_the_same_here_and_on_qemu(hosted):
    elf = hosted("hosted.c")
    for folder in "ours", "theirs":
        Path(folder, "in").mkdir(parents=True)
        Path(folder, "in/put.bin").write_bytes(bytes(range(256)) * 30)
        Path(folder, "old.txt").touch()
    theirs = run(*VIRT, "-semihosting", "-bios", "none", "-kernel", elf, "-append", "-n 5",
                 cwd="theirs", status=7)
    ours = semihosted(elf, "--append", "-n 5", cwd="ours", status=7)
    assert (ours.stdout, ours.stderr) == (theirs.stderr, "")
    assert "argument 5\n" in ours.stdout and "scanned 42" in ours.stdout
    assert files_in("ours") == files_in("theirs")
    assert Path("ours/copy.bin").stat().st_size == 7680


def test_files_stay_below_the_working_folder(hosted, tmp_path):
    Path("work/sub").mkdir(parents=True)
    Path("work/mine").touch()
    Path("outside").write_text("kept")
    Path("work/link").symlink_to("../outside")
    Path("work/dangling").symlink_to("../new")
    Path("work/up").symlink_to("..")
    os.mkfifo("work/pipe")
    paths = ["../outside", str(tmp_path / "outside"), "sub/../../outside", "up/outside", "../new"]
    elf = hosted(f"""
        const char *paths[] = {{{", ".join(f'"{path}"' for path in paths)}}};
        const char *others[] = {{"link", "dangling", "pipe", "sub", "", "..", "./"}};
        for (int i = 0; i < {len(paths)}; i++)
            if (sys_semihost_open(paths[i], SH_OPEN_R) >= 0 || remove(paths[i]) == 0 ||
                sys_semihost_open(paths[i], SH_OPEN_W) >= 0 ||
                !sys_semihost_rename(paths[i], "taken") || !sys_semihost_rename("mine", paths[i]))
                puts(paths[i]);
        for (int i = 0; i < 7; i++)
            if (sys_semihost_open(others[i], SH_OPEN_W_PLUS) >= 0)
                puts(others[i]);
        fopen("../outside", "r");
        puts(strerror(errno));
        printf("%d\\n", sys_semihost_system("touch ../new"));
        return !fopen("./sub//inside", "w");""")
    assert semihosted(elf, cwd="work").stdout == "Permission denied\n-1\n"
    assert Path("outside").read_text() == "kept" and not Path("new").exists()
    assert Path("work/sub/inside").exists()


def test_wrong_arguments_get_errors(hosted):
    Path("disk").write_bytes(bytes(512))
    elf = hosted("""
        extern long sys_semihost(long, long);
        long wrong = 0, block[] = {0x50000000, -1, -1, -1};
        for (int handle = 3; handle < 300; handle++)
            wrong += sys_semihost_write(handle, "x", 1) != 1 || sys_semihost_close(handle) != -1;
        for (int operation = 1; operation < 0x40; operation++) {
            sys_semihost(operation, 0x50000000);
            if (operation != 0x18 && operation != 0x20)
                sys_semihost(operation, (long)block);
        }
        int opened = 0;
        while (sys_semihost_open("disk", SH_OPEN_R) >= 0)
            opened++;
        printf("%d, then %d", opened, sys_semihost_errno() == EMFILE);
        return wrong;""")
    result = semihosted(elf, "--disk", "disk")
    assert result.stdout.endswith("253, then 1") and result.stderr.count("no operation") == 1
    assert result.stderr.count("0x50000000, where there is no memory") == 1
    assert Path("disk").read_bytes() == bytes(512)


def test_the_clock_counts_simulation_time(hosted):
    elf = hosted("""
        *(volatile long *)0x2004000 = 25000000;
        __asm__ volatile("csrw mie, %0; wfi" : : "r"(0x80));
        printf("%ld %ld %ld", (long)sys_semihost_clock(), (long)(clock() * 1000 / CLOCKS_PER_SEC),
               (long)time(NULL));""")
    assert semihosted(elf, env={"SOURCE_DATE_EPOCH": "1000"}).stdout == "250 2500 1002"


def test_the_console_waits_for_input_and_keeps_errors_apart(hosted):
    elf = hosted("""
        char line[20], rest[20];
        printf("name? ");
        fgets(line, sizeof line, stdin);
        write(2, line, strlen(line));
        int size = read(0, rest, sizeof rest);
        return size * 10 + read(0, rest, sizeof rest);""")
    with subprocess.Popen([PLATFORM, "--bios", elf, "--semihosting"], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.read(6) == b"name? "
        assert process.communicate(b"Ada\nend") == (b"", b"Ada\n")
    assert process.returncode == 30


def test_a_program_that_lacks_an_option_or_its_addresses_is_told_so(hosted):
    error = run(PLATFORM, "--bios", hosted('puts("hi");'), status=1).stderr
    assert "needs --semihosting" in error and "sys_semihost" in error
    assert "--defsym=__flash=" in semihosted(hosted("", placed=False), status=1).stderr


@pytest.mark.parametrize("reason, code, status", [(0x20026, 9, 9), (0x20023, 0, 1)])
def test_exit_has_a_reason_and_a_code(assembly, reason, code, status):
    elf = assembly(f"""li a0, 0x18; lla a1, block
                   slli x0, x0, 31; ebreak; srai x0, x0, 7; exit(77)
                   block: .dword {reason}, {code}""")
    run(*VIRT, "-semihosting", "-bios", elf, status=status)
    semihosted(elf, status=status)
    assert "needs --semihosting" in run(PLATFORM, "--bios", elf, status=1).stderr


@pytest.mark.parametrize("flags", [[], ["-DHALVES"]])
def test_tohost_prints_and_exits_as_on_qemus_spike_board(program, flags):
    elf = program("htif.c", *flags)
    theirs = run(*QEMU, "-M", "spike", "-serial", "stdio", "-bios", elf, status=5)
    for quantum in "0", "100us":
        ours = run(PLATFORM, "--bios", elf, "--quantum", quantum, status=5)
        assert (ours.stdout, ours.stderr) == (theirs.stdout, "") == ("ace\n", "")


def test_tohost_serves_system_calls_and_keys(program):
    result = run(PLATFORM, "--bios", program("htif.c", "-DCALLS"), input="keys.", status=5)
    assert result.stdout == "ace\nwritten\nkeys."


@pytest.mark.parametrize("then", ["spin", "j 1b", "wfi"])
def test_the_lower_half_of_tohost_is_enough(assembly, then):
    elf = assembly(f"lla t0, tohost; li t1, 7; 1: sw t1, 0(t0); {then}; .data; tohost: .dword 0")
    assert run(PLATFORM, "--bios", elf, "--max-time", "1ms", status=3).stderr == ""


@pytest.mark.parametrize("command, warning", [(2, "outside RAM"), (9 << 56, "no such command")])
def test_a_wrong_command_in_tohost_draws_a_warning(assembly, command, warning):
    elf = assembly(f"li t1, {command}; sd t1, tohost, t0; exit(4); .data; tohost: .dword 0")
    assert warning in run(PLATFORM, "--bios", elf, status=4).stderr


def test_a_trace_names_the_guest_function_that_took_the_time(hosted):
    elf = hosted("""
        __attribute__((noipa)) void count(int n) { for (volatile int i = 0; i < n; i++); }
        __attribute__((noipa)) void rest(int n) { for (volatile int i = 0; i < n; i++); }
        while (clock() < 150000)
            count(90000), rest(3000);""")
    traced(PLATFORM, "--bios", elf, "--semihosting")
    (process, function), *_ = query("SELECT process, function FROM guest_profile "
                                    "ORDER BY self_s DESC")
    assert process == "cpu0.run" and function.startswith("count")
