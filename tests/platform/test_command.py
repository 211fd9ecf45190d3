"""sim-platform with bare-metal programs and its built-in firmware."""
import re
import struct
import subprocess
import time
from pathlib import Path

import pytest

from machines import PLATFORM, VIRT
from support import BUILD, ROOT, run


def test_the_built_in_firmware_runs_every_phase():
    result = run(PLATFORM, "--stats")
    assert result.stdout.count("read 2560 KiB, echoed 200 frames, found 6542 primes, idled") == 3
    assert re.match(r"sim-platform: 3\.000\d+ s simulated in .* MIPS\n", result.stderr)


def test_its_assembler_agrees_with_gnu_as():
    source = ROOT / "tools/platform/firmware/firmware.s"
    array = run(BUILD / "tools/platform/assemble", source).stdout
    ours = bytes(int(number) for number in re.findall(r"(\d+),", array))
    run("riscv64-linux-gnu-gcc", "-march=rv64im_zicsr", "-mabi=lp64", "-mno-relax", "-nostdlib",
        "-static", "-Wl,--build-id=none,-e,0", source, "-o", "firmware.elf")
    run("riscv64-linux-gnu-objcopy", "-O", "binary", "firmware.elf", "firmware.bin")
    assert len(ours) > 1000
    assert Path("firmware.bin").read_bytes()[:len(ours)] == ours


def test_runs_repeat_and_the_seed_changes_the_frames():
    def capture(*options):
        result = run(PLATFORM, "--max-time", "200ms", "--pcap", "net.pcap", "--stats", *options)
        return re.search(r"\d+ instructions", result.stderr)[0], Path("net.pcap").read_bytes()

    first = capture("--cpus", 2)
    assert capture("--cpus", 2) == first
    assert capture("--seed", 2)[1][-200:] != first[1][-200:]


def test_tcpdump_reads_the_capture():
    run(PLATFORM, "--max-time", "200ms", "--pcap", "net.pcap")
    # From standard input, since its confinement may keep it from the file.
    with open("net.pcap") as capture:
        lines = run("tcpdump", "-ttenqr", "-", stdin=capture).stdout.splitlines()
    frames = [line for line in lines if not line.startswith("\t")]
    assert len(frames) == 2 * 200
    assert all(re.match(r"0\.1\d+ 00:00:02:00:00:00 > .*0x88b5.*length 256", f) for f in frames)


@pytest.mark.parametrize("flags", [
    "-Wl,--build-id", "-Wl,--build-id=none", "-Wl,-N,--build-id=none"])
def test_a_program_needs_no_linker_script(program, flags):
    assert run(PLATFORM, "--bios", program('print("hi"); return 0;', flags)).stdout == "hi"


def test_a_program_need_not_set_gp(program):
    elf = program("static volatile int words[64] = {[40] = 6}; return words[40];", "-Wl,--relax")
    assert "gp" in run("riscv64-linux-gnu-objdump", "-d", elf).stdout
    run(PLATFORM, "--bios", elf, status=6)


def test_one_binary_does_the_same_here_and_on_qemu(program):
    elf = program("board.c")
    # On the host's clock, a pause of 0.1 ms would let QEMU's UART report a timeout.
    theirs = run(*VIRT, "-icount", "shift=0,sleep=off", "-serial", "stdio", "-bios", elf, status=42)
    ours = run(PLATFORM, "--bios", elf, status=42)
    assert (ours.stdout, ours.stderr) == (theirs.stdout, "")
    assert "plic 0000000a" in ours.stdout


@pytest.mark.parametrize("word, status, warning", [
    (0x5555, 0, ""), (0xff3333, 255, ""), (0x1003333, 255, "256"), (0x7777, 0, "reset")])
def test_the_finisher_gives_the_exit_status(program, word, status, warning):
    elf = program(f'print("a"); FINISHER = {word}; print("b"); return 9;')
    result = run(PLATFORM, "--bios", elf, status=status)
    assert result.stdout == "a" and warning in result.stderr


@pytest.mark.parametrize("body", ["for (;;);", "for (;;) sleep_for(0);"])
@pytest.mark.parametrize("quantum", ["0", "100 µs", "1S"])
def test_max_time_ends_any_guest(program, body, quantum):
    result = run(PLATFORM, "--bios", program(body), "--max-time", "200us", "--quantum", quantum,
                 "--stats")
    assert "0.000200 s simulated" in result.stderr
    assert int(re.search(r"(\d+) instructions", result.stderr)[1]) <= 200_000


def test_the_clock_sets_the_instructions_in_a_second(program):
    elf = program("for (;;);")
    result = run(PLATFORM, "--bios", elf, "--max-time", "1s", "--mhz", 2, "--stats")
    assert " 2000000 instructions" in result.stderr


def test_realtime_makes_sleep_take_time(program):
    elf = program("MTIMECMP = 3000000; sleep_for(0x80); return 0;")
    start = time.monotonic()
    run(PLATFORM, "--bios", elf, "--realtime")
    assert time.monotonic() - start > 0.29


@pytest.mark.parametrize("option", ["--cpus=8", "--realtime"])
def test_a_guest_that_can_never_wake_is_an_error(program, option):
    result = run(PLATFORM, "--bios", program("for (;;) sleep_for(0);"), option, status=1)
    assert "nothing is left to wake" in result.stderr


@pytest.mark.parametrize("quantum", ["0", "7us", "100us", "1ms"])
def test_all_harts_see_one_clock(program, quantum):
    output = run(PLATFORM, "--bios", program("clocks.c"), "--cpus", 2, "--quantum", quantum).stdout
    seen = {name: int(value, 16) for name, value in map(str.split, output.splitlines())}
    assert 49_000 < seen.pop("delay") < 51_000
    assert seen == {"back": 0, "disagreements": 0, "set": 5}


def test_both_engines_do_the_same():
    def outcome(*options):
        result = run(PLATFORM, "--max-time", "220ms", "--cpus", 2, "--stats", *options)
        return result.stdout, re.sub(r"in [\d.]+ s|\d+ MIPS", "", result.stderr)

    assert outcome("--engine", "Interpreter") == outcome()


def test_output_that_cannot_be_written_is_an_error():
    with open("/dev/full", "w") as full:
        result = subprocess.run([PLATFORM], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1 and "No space left" in result.stderr


def test_dtc_finds_no_fault_in_the_device_tree(program):
    Path("initrd").write_bytes(bytes(5000))
    Path("disk").write_bytes(bytes(512))
    run(PLATFORM, "--bios", program("return 1;"), "--cpus", 8, "--memory", "5 GiB", "--initrd",
        "initrd", "--append", 'quiet "x y"', "--dump-dtb", "board.dtb", "--disk", "disk")
    result = run("dtc", "-I", "dtb", "board.dtb")
    assert result.stderr == ""
    assert result.stdout.count('device_type = "cpu"') == 8
    assert "reg = <0x00 0x80000000 0x01 0x40000000>" in result.stdout
    assert run("fdtget", "board.dtb", "/chosen", "bootargs").stdout == 'quiet "x y"\n'


@pytest.mark.parametrize("words, message", [
    ("--cpus 9", "1 to 8"), ("--cpus 0", "1 to 8"), ("--memory 256", "counts bytes"),
    ("--memory 1T", "1M to 64G"), ("--quantum 100", "--quantum"), ("--quantum 1min", "10 s"),
    ("--max-time -1s", "--max-time"), ("--bios", "needs a value"), ("--sd=", "needs a file"),
    ("guest.elf", "--bios or --kernel"), ("--initrd x", "needs --kernel"), ("--flash", "unknown"),
    ("--disk-read-only", "needs --disk"), ("--disk card --pcap card", "would overwrite card"),
    ("--disk card --sd ./card", "both write"), ("--engine fast", "jit, interpreter"),
    ("--gdb 65536", "0 to 65535"), ("--symbols card --dump-dtb card", "would overwrite card"),
    ("--sd-read-only", "needs --sd"), ("--sd card --pcap ./card", "would overwrite card"),
])
def test_misuse(words, message):
    Path("card").write_bytes(bytes(512))
    assert message in run(PLATFORM, *words.split(), status=2).stderr
    assert Path("card").stat().st_size == 512


def linux_image(memory_size, file_size, load_offset=2**21):
    """The header of an Image with an EFI stub of one section."""
    header = struct.pack("<2s6xQQ24x8s4sI", b"MZ", load_offset, memory_size, b"RISCV", b"RSC\5", 64)
    return header + struct.pack("<4s2xH16x16xII16x", b"PE", 1, file_size - 4096, 4096)


@pytest.mark.parametrize("option, contents, message", [
    ("--bios", b"", "empty"),
    ("--bios", b"\x7fELF\2\1", "truncated"),
    ("--bios", b"\x13", "truncated"),
    ("--bios", "größe = 1\r\n".encode(), "text"),
    ("--bios", "li a0, 1".encode("utf-16"), "text"),
    ("--bios", bytes(4096), "RISC-V instruction"),
    ("--bios", b"\x0b\0\0\0" * 8, "an illegal instruction"),
    ("--bios", b"\x13\0\0\0" * 2**20, "needs --memory 5M"),
    ("--kernel", b"\x1f\x8b\x08\0\0\0", "gzip"),
    ("--kernel", bytes(56) + b"ARM\x64", "AArch64"),
    ("--kernel", linux_image(9000, 8192), "needs at least 8192"),
    ("--kernel", linux_image(2**64 - 1, 4096) + bytes(4096), "too large"),
    ("--kernel", linux_image(2**23, 4096) + bytes(4096), "needs --memory 11M"),
    ("--kernel", linux_image(8192, 4096, 2**22) + bytes(4096), "32-bit"),
    ("--bios", linux_image(8192, 4096) + bytes(4096), "give it to --kernel"),
    ("--sd", bytes(1000), "not whole blocks"),
    ("--sd", b"", "empty"),
    ("--disk", bytes(1000), "not whole blocks"),
    ("--disk", b"QFI\xfb" + bytes(508), "qemu-img convert"),
], ids=lambda value: "file" if isinstance(value, bytes) else value)
def test_wrong_images(option, contents, message):
    Path("an image").write_bytes(contents)
    result = run(PLATFORM, option, "an image", "--memory", "4M", "--max-time", "1ms", status=1)
    assert "an image" in result.stderr and message in result.stderr


@pytest.mark.parametrize("option", ["--bios", "--kernel", "--sd", "--disk", "--symbols"])
def test_paths_that_are_no_files(option):
    run("mkfifo", "pipe")
    for path, message in ("missing", "No such file"), (".", "directory"), ("pipe", "not a regular"):
        assert message in run(PLATFORM, option, path, status=1).stderr


def test_wrong_elf_files(program):
    def error(*options):
        return run(PLATFORM, *options, status=1).stderr

    assert "not for RISC-V" in error("--bios", PLATFORM)
    assert "32-bit" in error("--bios", program("return 0;", "-march=rv32ifd", "-mabi=ilp32"))
    assert "outside RAM" in error("--bios", program("return 0;", address=0x10000))
    assert "--memory 257M" in error("--bios", program("return 0;", address=0x90000000))
    assert "entry point" in error("--bios", program("return 0;", "-Wl,-e,0x1234"))
    elf = program("return 0;")
    assert "overlaps" in error("--kernel", elf)
    assert "not a RAM disk" in error("--bios", elf, "--initrd", elf)
    Path("initrd").write_bytes(b"070701" + bytes(2**20))
    assert "no trailer" in error("--bios", elf, "--initrd", "initrd")
    Path("initrd").write_bytes(bytes(2**20))
    assert "initrd: too large" in error("--bios", elf, "--initrd", "initrd", "--memory", "1M")
    whole = elf.read_bytes()
    for size in range(4, len(whole), len(whole) // 7):
        elf.write_bytes(whole[:size])
        assert "truncated" in error("--bios", elf)
