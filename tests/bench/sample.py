"""Splits the time of a `dosette run` among the guest and the parts of the kernel, by stopping QEMU through its debugger
socket at intervals. Each address is counted for the source file of the function that it lies in."""
import argparse
import os
import random
import re
import socket
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KERNEL = Path(os.environ.get("DOSETTE_BUILD", ROOT / "build")) / "dosette.elf"
KERNEL_BASE, KERNEL_CS, FLAG_VM = 0x80000000, 8, 0x20000
ESP, EIP, EFLAGS, CS = 4, 8, 9, 10  # among the registers that the debugger gets
VECTOR_IRQ_BASE = 0xf0  # as in kernel/user.h
MEAN_INTERVAL = 0.002
PARTS = [("vdpmi/", "VDPMI"), ("vdm/dos/", "DOS"), ("kernel/fs/", "files"), ("kernel/drivers/virtio", "files"),
         ("vdm/desktop/", "desktop"), ("vdm/devices/vga", "video"), ("vdm/emulate", "video"), ("vdm/", "monitor"),
         ("kernel/entry", "monitor"), ("kernel/trap", "monitor"), ("", "core")]


def symbols() -> str:
    return subprocess.run(["nm", "-S", KERNEL], capture_output=True, text=True, check=True).stdout


def interrupt_entries() -> set[int]:
    """The first instruction for each vector of the real devices."""
    stubs = re.findall(r"^(\w+) .*stub_(\d+)$", symbols(), flags=re.MULTILINE)
    return {int(address, 16) for address, vector in stubs if int(vector) >= VECTOR_IRQ_BASE}


def words(text: bytes) -> list[int]:
    raw = bytes.fromhex(text.decode())
    return [int.from_bytes(raw[at:at + 4], "little") for at in range(0, len(raw), 4)]


class Debugger:
    """As much of GDB's remote protocol as stopping and reading registers takes."""

    def __init__(self, path: str) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        while self.socket.connect_ex(path):
            time.sleep(MEAN_INTERVAL)
        self.received = b""
        self.entries = interrupt_entries()

    def send(self, text: bytes) -> None:
        self.socket.sendall(b"+$%s#%02x" % (text, sum(text) % 256))

    def reply(self) -> bytes:
        while not (packet := re.search(rb"\$([^#]*)#..", self.received)):
            data = self.socket.recv(4096)
            if not data:
                raise ConnectionResetError
            self.received += data
        self.received = self.received[packet.end():]
        return packet[1]

    def sample(self) -> int | None:
        """The kernel's address after a moment's running, or None in a guest."""
        self.send(b"c")
        time.sleep(random.uniform(0, 2 * MEAN_INTERVAL))
        self.socket.sendall(b"\x03")
        self.reply()
        self.send(b"g")
        while (text := self.reply())[:1] in (b"T", b"W"):
            continue
        registers = words(text)
        esp, eip, eflags, cs = (registers[i] for i in (ESP, EIP, EFLAGS, CS))
        if eip in self.entries:  # a stop and a due timer tend to come together; the time went to what was interrupted
            self.send(b"m%x,c" % esp)
            eip, cs, eflags = words(self.reply())
        if eflags & FLAG_VM or cs % 4 == 3:
            return None
        return eip if cs == KERNEL_CS and eip >= KERNEL_BASE else 0


def collect(arguments: list[str]) -> Counter[int | None]:
    """Samples in the firmware and the loader count as address 0."""
    # From another core, most stops land on a trap's first instruction. On one core we interrupt QEMU anywhere.
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    samples: Counter[int | None] = Counter()
    line = [str(ROOT / "scripts" / "dosette"), "run", "--accel=tcg", "--gdb", *arguments]
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        first = run.stderr.readline() if run.stderr else ""
        if not (path := re.search(r"target remote ([^']+)", first)):
            sys.exit(first)
        debugger = Debugger(path[1])
        try:
            while True:
                samples[debugger.sample()] += 1
        except ConnectionError:
            print(run.communicate()[1], end="", file=sys.stderr)
    return samples


def compiled_code() -> range:
    """Where the emulator puts the machine code that it makes."""
    start, size = (int(word, 16) for word in re.findall(r"(\w+) (\w+) b code_pages", symbols())[0])
    return range(start, start + size)


def locate(address_list: list[int]) -> dict[int, tuple[str, str]]:
    """The function and file of each: of those that were compiled into one another, the innermost in no header."""
    text = subprocess.run(["addr2line", "-afi", "-e", KERNEL, *map(hex, address_list)], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, check=True).stdout
    places, compiled = {}, compiled_code()
    for entry in re.split("^(?=0x)", text, flags=re.MULTILINE)[1:]:
        address, *lines = entry.splitlines()
        nested = [(function, file.removeprefix("./")) for function, file in zip(lines[::2], lines[1::2])]
        place = next((place for place in nested if ".h:" not in place[1]), nested[-1])
        places[int(address, 16)] = ("(compiled drawing code)", "vdm/emulate") if int(address, 16) in compiled else place
    return places


def print_shares(title: str, counts: Counter[str], total: int, most: int) -> None:
    print(f"\n{title}")
    for name, count in counts.most_common(most):
        print(f"{100 * count / total:6.1f}%  {name}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, usage="%(prog)s [the arguments of dosette run]")
    samples = collect(parser.parse_known_args()[1])
    del samples[0]
    parts: Counter[str] = Counter(client=samples[None])
    functions: Counter[str] = Counter()
    for address, (function, file) in locate([address for address in samples if address]).items():
        idle = file.startswith("kernel/thread.c") and function == "schedule"
        parts["waiting" if idle else next(part for start, part in PARTS if file.startswith(start))] += samples[address]
        functions[function] += samples[address]
    print_shares(f"Of {samples.total()} samples", parts, samples.total(), len(parts))
    print_shares("The kernel's busiest functions", functions, samples.total(), 15)


if __name__ == "__main__":
    main()
