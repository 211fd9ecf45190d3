"""scripts/linux-demo. The boots need its kernel, and so run only with TLMTRACE_TEST_ALL."""
import os
import shutil
from pathlib import Path

import pytest

from machines import PLATFORM
from support import ROOT, query, run, traced

DEMO = ROOT / "scripts/linux-demo"


def test_the_demo_checks_its_options_before_it_builds():
    assert "--images" in run(DEMO, "--help").stdout
    for words in ["--cpus", "9"], ["--cpus=x"], ["-o"], ["--quick"]:
        assert "--help" in run(DEMO, *words, status=2).stderr


if os.environ.get("TLMTRACE_TEST_ALL"):
    @pytest.fixture(scope="module")
    def images():
        return Path(run(DEMO, "--images", timeout=3600).stdout.strip())

    def boot(images, *options):
        output = run(PLATFORM, "--kernel", images / "Image", "--max-time", "30s", *options)
        assert "init: done" in output.stdout and output.stderr == ""
        return output.stdout

    def test_the_demo_traces_one_and_four_harts(images):
        run(DEMO, "-o", "out")
        for harts in 1, 4:
            assert f"computed on {harts} hart" in Path(f"out/boot-{harts}.log").read_text()
            busy = query("SELECT process FROM process_summary WHERE activations > 1",
                         db=f"out/boot-{harts}.db")
            assert {(f"cpu{harts - 1}.run",), ("sdhci.dma",), ("ethoc.rx",)} <= set(busy)

    @pytest.mark.parametrize("cpus, quantum", [(2, "1us"), (8, "100us"), (4, "1ms")])
    def test_boots_repeat(images, cpus, quantum):
        options = ["--sd", images / "card.img", "--sd-read-only", "--cpus", cpus, "--quantum",
                   quantum, "--append", (images / "append.txt").read_text().strip()]
        assert boot(images, *options) == boot(images, *options)

    @pytest.mark.parametrize("cpus", [1, 4])
    def test_both_engines_boot_alike(images, cpus):
        options = ["--sd", images / "card.img", "--sd-read-only", "--cpus", cpus, "--append",
                   (images / "append.txt").read_text().strip()]
        assert boot(images, *options, "--engine", "interpreter") == boot(images, *options)

    @pytest.mark.parametrize("option, device", [("--sd", "mmcblk0"), ("--disk", "vda")])
    def test_linux_writes_to_its_root(images, option, device):
        shutil.copy(images / "card.img", "card.img")
        boot(images, option, "card.img", "--append", f"root=/dev/{device} rootwait rw init=/init")
        assert "Mount count:              1" in run("/sbin/dumpe2fs", "-h", "card.img").stdout
        run("/sbin/e2fsck", "-fn", "card.img")

    def test_linux_sees_that_a_disk_is_read_only(images):
        shutil.copy(images / "card.img", "card.img")
        output = boot(images, "--disk", "card.img", "--disk-read-only", "--cpus", 4, "--append",
                      "root=/dev/vda rw init=/init")
        assert "Mounted root (ext2 filesystem) readonly" in output
        assert Path("card.img").read_bytes() == (images / "card.img").read_bytes()

    @pytest.mark.parametrize("kernel", ["Image", "vmlinux"])
    def test_a_trace_names_the_kernels_functions(images, kernel):
        symbols = ["--symbols", images / "vmlinux"] * (kernel == "Image")
        traced(PLATFORM, "--kernel", images / kernel, *symbols, "--initrd", images / "initrd.cpio",
               "--memory", "4G", "--append", "-- sleep")
        hot = query("SELECT function FROM guest_profile WHERE process = 'cpu0.run'")
        listing = run("riscv64-linux-gnu-nm", images / "vmlinux").stdout
        assert len({name for name, in hot} & set(listing.split())) >= 5

    def test_the_initrd_boots_in_little_and_in_much_memory(images):
        for size in "32M", "5G":
            boot(images, "--initrd", images / "initrd.cpio", "--memory", size, "--append",
                 "console=ttyS0 -- harts")
