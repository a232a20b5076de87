"""One QEMU process with Dosette in it. It has no network device, and leaves no file: what it is handed lives in memory.

The host link is QEMU's standard input and output."""
import os
import select
import signal
import time
from collections.abc import Iterator

from . import Failure
from .files import find_program, need_program, own_file
from .folders import describe_folders
from .options import Drive, Options
from .streams import complain, write_all

QEMU = "qemu-system-i386"
KVM_DEVICE = "/dev/kvm"
KVM_DRIVERS = ["/sys/module/kvm_intel", "/sys/module/kvm_amd"]  # a KVM in software, such as PVM, does not run us
ACCELERATOR_ARGUMENTS = {
    "kvm": ["-accel", "kvm", "-cpu", "host"],
    "tcg": ["-accel", "tcg"],
    "exact": ["-accel", "tcg", "-d", "nochain"],  # between chained blocks, QEMU 7.2 may not wrap a 16-bit jump
}
TAIL_SIZE = 4096
TAIL_LINES = 24
KVM_TIME = 3.0  # seconds for the kernel to speak; some nested KVMs pause the machine, or crawl
EXIT_TIME = 2.0  # seconds for QEMU to go by itself


def find_qemu() -> str:
    return need_program(QEMU, "qemu-system-x86")


def escaped(text: str) -> str:
    """As a value among QEMU's comma-separated options."""
    return text.replace(",", ",,")


def shared_drives(options: Options) -> dict[str, Drive]:
    return {"C": Drive(options.folder, False), **options.drives}


def drive_arguments(options: Options) -> list[str]:
    arguments = []
    for letter, drive in shared_drives(options).items():
        access, tag = (",readonly=on", f"{letter}:ro") if drive.read_only else ("", letter)
        path = escaped(os.path.realpath(drive.folder))
        arguments += ["-fsdev", f"local,id={letter},security_model=none,multidevs=remap{access},path={path}",
                      "-device", f"virtio-9p-pci,fsdev={letter},mount_tag={tag}"]
    for index, image in enumerate(options.disks):
        if not os.access(image, os.R_OK | os.W_OK):
            raise Failure(f"--disk {image}: no permission to read and write it")
        arguments += ["-drive", f"if=ide,index={index},format=raw,werror=report,"  # a full host must not pause it
                      f"file={escaped(os.path.abspath(image))}"]
    return arguments


def accelerators(options: Options) -> list[str]:
    """Those to try, in order. A debugger's breakpoints are at their best without KVM."""
    available = os.access(KVM_DEVICE, os.R_OK | os.W_OK)
    if options.accel == "kvm" and not available:
        raise Failure(f"--accel kvm: {KVM_DEVICE} is missing, or not open to this user")
    if options.accel != "auto":
        return [options.accel]
    in_hardware = available and any(map(os.path.exists, KVM_DRIVERS))
    return ["kvm", "tcg"] if in_hardware and "--gdb" not in options.flags else ["tcg"]


def read_back(fd: int, last: int = 0) -> Iterator[str]:
    """The lines that QEMU wrote, or those in the `last` bytes. A pipe or a terminal has been seen, and has none."""
    size = os.fstat(fd).st_size
    if not size or not os.access(f"/dev/fd/{fd}", os.R_OK):
        return
    with open(f"/dev/fd/{fd}", "rb") as file:
        if 0 < last < size:
            file.seek(size - last)
            file.readline()
        for line in file:
            yield line.decode(errors="replace").rstrip()


def tail(fd: int) -> list[str]:
    return list(read_back(fd, TAIL_SIZE))[-TAIL_LINES:]


class Machine:
    """Use it in a `with` statement, at whose end the process has gone."""

    def __init__(self, options: Options, mode: str, module: str, contents: bytes) -> None:
        """`mode` and the name of the `module` with these `contents` are as boot/system.c lists them."""
        self.messages = os.memfd_create("qemu")
        self.log = os.open(options.log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666) if options.log \
            else os.memfd_create("log")
        self.module = os.memfd_create(module)
        write_all(self.module, contents)
        self.folders = os.memfd_create("folders")
        write_all(self.folders, describe_folders({key: drive.folder for key, drive in shared_drives(options).items()}))
        self.drive_z = os.open(own_file("z.tar"), os.O_RDONLY)
        self.kernel = os.open(own_file("dosette.elf"), os.O_RDONLY)
        self.accelerators = accelerators(options)
        self.accelerator = ""
        self.disks = options.disks
        self.pid = 0
        self.status: int | None = None
        self.command = [
            find_qemu(), "-name", "Dosette", "-nodefaults", "-no-user-config", "-nic", "none",
            "-machine", "pc,acpi=off,hpet=off",  # they take time to set up, and it is we who end QEMU
            "-no-reboot", "-m", str(options.memory),
            *(["-vga", "std"] if mode == "window" else ["-display", "none"]),
            "-kernel", f"/dev/fd/{self.kernel}", "-append", f"link={mode}",
            "-initrd", f"/dev/fd/{self.drive_z} drive=Z,/dev/fd/{self.module} {module},"
                       f"/dev/fd/{self.folders} folders=1",
            "-chardev", f"file,id=log,append=on,path=/dev/fd/{self.log}", "-serial", "chardev:log",
            "-chardev", "stdio,id=link,signal=off",
            "-device", "virtio-serial-pci,max_ports=2", "-device", "virtserialport,chardev=link,nr=1",
            "-device", "isa-debug-exit,iobase=0xf4", *drive_arguments(options)]
        self.debugger_folder = ""
        if "--gdb" in options.flags:
            self.await_debugger()

    def __enter__(self) -> "Machine":
        self.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self.end()
        if self.debugger_folder:
            import shutil
            shutil.rmtree(self.debugger_folder)

    def await_debugger(self) -> None:
        """The socket is in a folder that no other user can enter."""
        import shlex
        import tempfile
        self.debugger_folder = tempfile.mkdtemp(prefix="dosette-")
        socket = os.path.join(self.debugger_folder, "gdb")
        self.command += ["-S", "-chardev", f"socket,id=gdb,server=on,wait=off,path={escaped(socket)}",
                         "-gdb", "chardev:gdb"]
        command = shlex.join(["gdb", own_file("dosette.elf"), "-ex", f"target remote {socket}"])
        complain(f"waiting for a debugger: {command}")

    def start(self) -> None:
        their_input, self.input = os.pipe()
        self.output, their_output = os.pipe()
        for fd in (self.log, self.module, self.folders, self.drive_z, self.kernel):
            os.set_inheritable(fd, True)
        # With setpriv, QEMU goes even if we are killed outright. In a group of its own, it is spared our Ctrl-C.
        setpriv = find_program("setpriv")
        self.accelerator = self.accelerators.pop(0)
        command = [*([setpriv, "--pdeathsig", "KILL"] if setpriv else []), *self.command,
                   *ACCELERATOR_ARGUMENTS[self.accelerator]]
        streams = [(os.POSIX_SPAWN_DUP2, fd, to) for to, fd in enumerate((their_input, their_output, self.messages))]
        self.pid = os.posix_spawn(command[0], command, os.environ, file_actions=streams, setpgroup=0)
        self.status = None
        os.close(their_input)
        os.close(their_output)
        if self.accelerators and not select.select([self.output], [], [], KVM_TIME)[0]:
            self.fall_back()

    def fall_back(self) -> bool:
        """For a QEMU in which the kernel never spoke: starts it again with the next accelerator, if there is one."""
        if not self.accelerators:
            return False
        self.end()
        os.close(self.input)
        os.close(self.output)
        self.start()
        return True

    def end(self) -> None:
        if self.status is None:
            os.kill(self.pid, signal.SIGKILL)
            self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    def wait(self) -> None:
        """Gives QEMU a moment to end by itself, which its closing of the link shows."""
        deadline = time.monotonic() + EXIT_TIME
        while select.select([self.output], [], [], max(0, deadline - time.monotonic()))[0]:
            if not os.read(self.output, TAIL_SIZE):
                self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
                return
        self.end()

    def drive_problems(self) -> list[str]:
        """What the log says was wrong with the drives, with each disk under its own name."""
        problems: list[str] = []
        for line in read_back(self.log):
            source, _, text = line.partition("] ")[2].partition(": ")
            if source != "drives" or text[1:].startswith(": is on "):
                continue
            for index, image in enumerate(self.disks):
                if text.startswith(f"ide{index}"):
                    text = image + text.removeprefix(f"ide{index}")
                    break
            if text not in problems and len(problems) < TAIL_LINES:
                problems.append(text)
        return problems

    def failure(self) -> Failure:
        """Says why the machine stopped before its work was done."""
        self.wait()
        events = [line for line in tail(self.log) if "] kernel: " in line[:32]]
        messages = [line for line in tail(self.messages) if "warning:" not in line]
        causes = [line for line in events if "panic" in line][:1] or messages[-1:] or events[-1:]
        if self.status is not None and self.status < 0:
            causes = [f"QEMU was ended by {signal.Signals(-self.status).name}"]
        cause = causes[0].split("] kernel: ", 1)[-1] if causes else "it stopped without a word"
        return Failure("\n  ".join([f"the machine failed: {cause}", *messages[:-1], *events]))
