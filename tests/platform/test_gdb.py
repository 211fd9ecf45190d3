"""--gdb, with gdb-multiarch and with packets of our own."""
import random
import re
import socket
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from machines import PLATFORM, VIRT
from support import LIBTRACE, query, run

PATIENCE = 120


@contextmanager
def platform(elf, *options, env=None):
    """The process, with the `port` that it listens on."""
    with subprocess.Popen([PLATFORM, "--bios", elf, "--gdb", "0", *map(str, options)], env=env,
                          stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as process:
        try:
            process.port = int(re.search(r"127\.0\.0\.1:(\d+)", process.stderr.readline())[1])
            yield process
        finally:
            process.kill()


def gdb(elf, target, script, status=0):
    Path("script.gdb").write_text(
        f"set remotetimeout {PATIENCE}\ntarget remote {target}\n{script}\n")
    return run("gdb-multiarch", "-nx", "-batch", "-x", "script.gdb", elf, timeout=PATIENCE,
               status=status).stdout


def debug(elf, script, *options, status):
    """What GDB printed, and what the platform did."""
    with platform(elf, *options) as process:
        transcript = gdb(elf, f"127.0.0.1:{process.port}", script)
        output = process.communicate(timeout=PATIENCE)
    assert process.returncode == status, output
    return transcript, output


class Client:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()

    def send(self, contents):
        self.socket.sendall(b"$%s#%02x" % (contents, sum(contents) % 256))
        assert self.socket.recv(1) == b"+"

    def receive(self):
        frame = b""
        while frame[-3:-2] != b"#":
            frame += (part := self.socket.recv(65536))
            assert part
        assert int(frame[-2:], 16) == sum(frame[1:-3]) % 256
        return frame[1:-3].decode()

    def ask(self, contents):
        self.send(contents)
        return self.receive()


def test_a_session_goes_as_on_qemu(program):
    elf = program("debugged.c", "-g", "-O0")
    script = """
        break square if x == 3
        continue
        backtrace
        finish
        delete
        watch total
        continue
        delete
        next
        step
        stepi
        print $pc
        hbreak halve
        continue
        info registers fa0 mscratch mhartid priv
        set $mscratch = 77
        print $mscratch
        finish
        set $fa0.double = 1.25
        awatch ratio
        continue
        delete
        print square(12)
        x/2i square
        set var flag = 4
        rwatch code
        continue
        print flag"""
    ours, _ = debug(elf, f"{script}\ncontinue", status=7)
    qemu = " ".join(VIRT) + f" -serial null -S -gdb stdio -bios {elf}"
    # QEMU may be gone before it has answered the kill, which gdb then reports as an error.
    theirs = gdb(elf, f"| {qemu}", f"{script}\nkill", status=None).partition("Kill the program")[0]
    assert ours.splitlines()[1:-1] == theirs.splitlines()[1:]
    assert "New value = 1.25" in ours and "= 144" in ours and "exited with code 07" in ours


@pytest.mark.parametrize("quantum", ["0", "3us", "100us"])
def test_a_debugged_run_equals_a_free_one(program, quantum):
    elf = program("debugged.c", "-g", "-DHARTS=2")
    options = ["--cpus", 2, "--quantum", quantum, "--stats"]
    free = run(PLATFORM, "--bios", elf, *options, status=3)
    transcript, (output, errors) = debug(elf, """
        break square
        watch total
        while $_isvoid($_exitcode)
            info all-registers
            x/8xb 0x10000000
            x/xg 0x200bff8
            stepi 3
            continue
        end""", *options, status=3)
    assert output == free.stdout
    host_time = r"in [\d.]+ s|\d+ MIPS"
    assert re.sub(host_time, "", errors) == re.sub(host_time, "", free.stderr)
    assert set(re.findall(r"Thread (\d) hit Breakpoint", transcript)) == {"1", "2"}


def test_harts_are_threads(assembly):
    transcript, _ = debug(assembly("bnez a0, rest; li s1, 5; spin; rest: wfi; stuck: spin"), """
        break *rest thread 3
        continue
        info threads
        thread apply all -ascending print $mhartid
        thread 1
        print $s1
        monitor time
        kill""", "--cpus", 3, status=0)
    assert "hart 1, M mode, asleep" in transcript
    assert re.findall(r"\$\d = (\d)", transcript) == ["0", "1", "2", "5"]


def test_memory_goes_through_the_mmu_and_leaves_the_page_table_alone(assembly):
    elf = assembly("""
        li t0, -1; csrw pmpaddr0, t0; csrwi pmpcfg0, 31
        lla t0, root; srli t0, t0, 12; li t1, 8 << 60; or t0, t0, t1; csrw satp, t0
        li t0, 0x800; csrw mstatus, t0; lla t0, paged; csrw mepc, t0; mret
        paged: nop; spin
        .data; .align 12
        root: .dword 0, 0x80000000 >> 2 | 0x07, 0x80000000 >> 2 | 0xcf; .align 12
        word: .dword 0x1234""")
    transcript, _ = debug(elf, """
        break *paged
        continue
        set $alias = (long *)((long)&word - 0x40000000)
        print/x *$alias
        set *$alias = 0x55
        print/x (long)word
        print/x ((char *)&root)[8]
        print $priv
        kill""", status=0)
    assert re.findall(r"\$\d = (\w+)", transcript) == ["0x1234", "0x55", "0x7", "1"]


def test_load_replaces_code_that_has_run(assembly):
    assembly("li t0, 50000; 1: addi t0, t0, -1; nop; bnez t0, 1b; exit(9)").rename("new.elf")
    elf = assembly("li t0, 50000; 1: addi t0, t0, -1; bnez t0, 1b; done: exit(1)")
    transcript, _ = debug(elf, "tbreak *done\ncontinue\nload new.elf\ncontinue", status=9)
    assert "exited with code 011" in transcript


def test_a_crash_stops_at_its_instruction_and_can_be_mended(assembly):
    elf = assembly("culprit: lw t0, 0(zero); exit(8)")
    transcript, _ = debug(elf, "continue\ninfo symbol $pc\ncontinue", status=1)
    assert "SIGSEGV" in transcript and "in section" in transcript and "code 01" in transcript
    debug(elf, "continue\nset $pc += 4\ncontinue", status=8)


def test_a_guest_that_is_stuck_stops_and_can_be_woken(assembly):
    elf = assembly("wfi; nop; away: exit(8)")
    debug(elf, "continue\ncontinue", status=1)
    debug(elf, "continue\njump *away", status=8)


def test_a_step_enters_a_trap_handler(assembly):
    elf = assembly("lla t0, handler; csrw mtvec, t0; ecall; spin; handler: exit(2)")
    transcript, _ = debug(elf, "stepi 4\nprint $pc\nprint $mcause\ndetach", status=2)
    assert "<handler>\n$2 = 11" in transcript


def test_ctrl_c_stops_a_guest_and_a_new_client_finds_it(program):
    with platform(program('print("go\\n"); for (;;);')) as process:
        Client(process.port).socket.close()
        with Client(process.port) as client:
            assert client.ask(b"p20") == "0000008000000000"
            client.send(b"c")
            assert process.stdout.readline() == "go\n"
            client.socket.sendall(b"\x03")
            assert client.receive().startswith("T02")
            cycles = client.ask(b"pb41")
            time.sleep(0.1)
            assert client.ask(b"pb41") == cycles != 16 * "0"
            assert client.ask(b"D") == "OK"
        with Client(process.port) as client:
            assert client.ask(b"?").startswith("T05")
            client.send(b"k")
        assert process.wait(PATIENCE) == 0


def test_ctrl_c_changes_nothing_in_a_run(program):
    elf = program("debugged.c", "-DHARTS=2", "-DROUNDS=3000")
    options = ["--cpus", 2, "--quantum", "7us"]
    with platform(elf, *options) as process, Client(process.port) as client:
        stops = 0
        client.send(b"c")
        with suppress(ConnectionError):  # the guest may exit before a Ctrl-C is read
            while True:
                time.sleep(0.0005)
                client.socket.sendall(b"\x03")
                if not client.receive().startswith("T02"):
                    break
                stops += 1
                client.send(b"c")
        output, _ = process.communicate(timeout=PATIENCE)
    assert output == run(PLATFORM, "--bios", elf, *options, status=3).stdout, f"{stops} stops"


def test_it_listens_on_loopback_only_and_refuses_a_taken_port(program):
    elf = program("return 0;")
    with platform(elf) as process:
        assert f" 0100007F:{process.port:04X} " in Path("/proc/net/tcp").read_text()
        assert "in use" in run(PLATFORM, "--bios", elf, "--gdb", process.port, status=1).stderr


MALFORMED = """m m80000000 m80000000, m,4 m80000000,ffffffff m11111111111111111,4 m0,4 mx,4
    M80000000,4:00 M80000000,1:0000 M80000000,1:zz M80000000,ffffffffffffffff:00 M0,1:00
    X80000000,4:a X80000000,1:} G G00 p p9999 p45 P1 P1=00 P9999=0000000000000000
    Pf55=0100000000000000 P1041=0200000000000000 Z Z0 Z0,1 Z2,80000000,0 Z2,ffffffffffffffff,2
    z0,x,1 H Hg Hg2 Hx1 T T9 cx sx C vCont; vCont;x vCont;c:9 vCont;c; Dx qRcmd,z qRcmd,zz
    qThreadExtraInfo,0 qXfer:features:read:target.xml:ffffffff,1 qXfer:features:read:x:0,1"""


def test_bad_packets_get_errors_and_change_nothing(program):
    with platform(program("return 5;")) as process, Client(process.port) as client:
        for packet in [*MALFORMED.encode().split(), b"M80000000,1:" + b"0" * 1000000]:
            assert client.ask(packet).startswith("E"), packet[:50]
        assert client.ask(b"") == client.ask(b"vUnknown") == client.ask(b"Z9,0,1") == ""
        for frame in b"$g#00", b"$g#zz":
            client.socket.sendall(frame)
            assert client.socket.recv(1) == b"-"
        client.socket.sendall(b"\x03\xff+$cut off")
        assert client.ask(b"qC") == "QC1"
        client.socket.sendall(b"-")
        assert client.receive() == "QC1"
        assert client.ask(b"c") == "W05"


def test_random_packets_always_get_an_answer(program):
    choose = random.Random(1)
    names = b"g G m M X p P H T Z z q qXfer:features:read:target.xml: Q v ?".split()
    parts = b"0 1 2 4 20 80000000 ffffffffffffffff -1 , , , : ; = } \0 \xff g".split(b" ")
    with platform(program("return 5;")) as process, Client(process.port) as client:
        for _ in range(3000):
            arguments = choose.choices(parts, k=choose.randrange(7))
            client.ask(choose.choice(names) + b"".join(arguments))
        assert client.ask(b"qC") == "QC1"


def test_a_pause_is_no_time_of_the_simulation_in_a_trace(assembly):
    elf = assembly("nop; nop; exit(0)")
    tracer = {"LD_PRELOAD": str(LIBTRACE)}
    with platform(elf, env=tracer) as process, Client(process.port) as client:
        assert client.ask(b"s").startswith("T05")
        assert client.ask(b"qC") == "QC1"  # unlike the stop reply, this comes from within the pause
        start = time.monotonic()
        time.sleep(1.5)
        pause = time.monotonic() - start
        assert client.ask(b"c") == "W00"
        process.communicate(timeout=PATIENCE)
    (seconds,), = query("SELECT sum(compute_s) FROM process_summary")
    (outside,), = query("SELECT real_s FROM time_shares WHERE part = 'outside'")
    assert 0 < seconds < pause <= outside * 1.05
