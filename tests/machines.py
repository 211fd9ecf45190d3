"""sim-platform, and QEMU to compare it with."""
from pathlib import Path

from support import BUILD

PLATFORM = BUILD / "tools/platform/platform"
QEMU = ["qemu-system-riscv64", "-display", "none", "-monitor", "none"]
VIRT = [*QEMU, "-M", "virt"]
U_BOOT = Path("/usr/lib/u-boot/qemu-riscv64_smode")
