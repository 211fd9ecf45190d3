"""--disk, with a bare-metal driver and with U-Boot."""
import random
import zlib
from pathlib import Path

import pytest

from machines import PLATFORM, U_BOOT, VIRT
from support import run

CONTENTS = random.Random(1).randbytes(64 * 512)


@pytest.mark.parametrize("read_only", [False, True])
def test_a_driver_sees_the_same_here_and_on_qemu(program, read_only):
    elf = program("disk.c")
    for name in "ours", "theirs":
        Path(name).write_bytes(CONTENTS)
    theirs = run(*VIRT, "-serial", "stdio", "-bios", elf,
                 "-global", "virtio-mmio.force-legacy=false",
                 "-drive", "if=none,id=d,format=raw,file=theirs" + ",readonly=on" * read_only,
                 "-device", "virtio-blk-device,drive=d,bus=virtio-mmio-bus.0")
    ours = run(PLATFORM, "--bios", elf, "--disk", "ours", *["--disk-read-only"] * read_only)
    assert (ours.stdout, ours.stderr) == (theirs.stdout, "")
    assert Path("ours").read_bytes() == Path("theirs").read_bytes()
    assert (Path("ours").read_bytes() == CONTENTS) == read_only


def test_u_boot_loads_a_file_and_writes_sectors(filled_pipe):
    Path("root").mkdir()
    Path("root/data").write_bytes(CONTENTS * 20)
    run("/sbin/mke2fs", "-q", "-t", "ext2", "-d", "root", "disk", "4M")
    options = ["--kernel", U_BOOT / "uboot.elf", "--disk", "disk", "--mhz", 100]
    output = run(PLATFORM, *options, stdin=filled_pipe("""
virtio scan; load virtio 0 84000000 data; crc32 84000000 $filesize
virtio write 84000000 1fc0 40; poweroff
"""))
    assert f"==> {zlib.crc32(CONTENTS * 20):08x}" in output.stdout and output.stderr == ""
    assert Path("disk").read_bytes()[0x1fc0 * 512:] == CONTENTS
