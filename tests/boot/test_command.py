"""The dosette command as a process: its options, its messages, and what it leaves behind, which is nothing."""
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from harness import DOSETTE, ROOT, run_host, wait_until
from launcher.options import OPTIONS

CHATTER = 'again: mov al, "x"\nint 29h\njmp again'


def machine_of(process):
    """The process id of its QEMU, once a session runs."""
    process.log.wait("^vdm 1: start")
    return int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text())


def has_gone(pid):
    try:
        return "(zombie)" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True


@pytest.fixture
def temporary(dos, monkeypatch):
    """Checks afterwards that neither the folder for temporary files nor drive C: has anything new."""
    folder = dos.scratch / "tmp"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    dos.assemble("SPIN.COM", "cli\njmp $")
    dos.assemble("CHATTER.COM", CHATTER)
    yield
    assert not os.listdir(folder) and sorted(os.listdir(dos.folder)) == ["CHATTER.COM", "SPIN.COM"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGHUP, signal.SIGKILL, signal.SIGALRM],
                         ids=["term", "hangup", "kill", "timeout"])
def test_a_signal_leaves_nothing(dos, temporary, number):
    process = dos.spawn("SPIN")
    qemu = machine_of(process)
    process.send_signal(number)
    assert process.wait() == (124 if number == signal.SIGALRM else -number)
    if number == signal.SIGKILL:
        wait_until(lambda: has_gone(qemu), "QEMU to go")
    assert has_gone(qemu)


def test_a_closed_pipe_leaves_nothing(dos, temporary):
    process = dos.spawn("CHATTER")
    qemu = machine_of(process)
    assert process.stdout.read(1) == b"x"
    process.stdout.close()
    assert process.wait() == -signal.SIGPIPE and has_gone(qemu) and process.stderr.read() == b""


def test_the_timeout_holds_while_nobody_reads_the_output(dos, temporary):
    assert dos.spawn("CHATTER", timeout=2).wait(60) == 124


def test_a_machine_that_dies_is_125(dos, temporary):
    process = dos.spawn("SPIN")
    qemu = machine_of(process)
    assert "-nic\0none\0" in Path(f"/proc/{qemu}/cmdline").read_text()
    os.kill(qemu, signal.SIGKILL)
    assert process.wait() == 125
    assert process.stderr.read().startswith(b"dosette: the machine failed: QEMU was ended by SIGKILL\n")


def test_a_full_disk_under_standard_output_is_125(dos):
    with open("/dev/full", "wb") as full:
        process = dos.command("run", "ECHO hi", stdout=full)
    assert process.returncode == 125 and "cannot write to standard output" in process.stderr


def test_names_and_commands_stay_text(dos):
    folder = dos.scratch / "a,b,readonly=on 'c' \"d\" $(e) é"
    folder.mkdir()
    text = "-x, 'a' \"b\" $(c) `d` ;e=f\\ é * #"
    options = ["--dir", folder, "--drive", f"D={folder}", "--"]
    result = dos.run(f"ECHO {text}> OUT", "ECHO x> D:\\OTHER", options=options)
    assert (folder / "OUT").read_bytes() == f"{text}\r\n".encode("cp437") and (folder / "OTHER").exists()
    assert result.out == ""


def test_a_line_end_in_a_command_forges_no_event(dos):
    assert not dos.run("REM a\n[   0.001] kernel: forged", status=None).log.find("^kernel: forged")


@pytest.mark.parametrize("failure, in_hardware", [("exit 1", True), ("exec sleep 600", True), ("exit 1", False)])
def test_kvm_falls_back_to_emulation(dos, monkeypatch, failure, in_hardware):
    qemu, tried = dos.scratch / "qemu-system-i386", dos.scratch / "tried"
    qemu.write_text(f'#!/bin/sh\ncase "$*" in *"-accel kvm"*) touch {tried}; {failure};; esac\n'
                    f'exec {shutil.which(qemu.name)} "$@"\n')
    qemu.chmod(0o755)
    monkeypatch.setenv("PATH", str(dos.scratch), prepend=os.pathsep)
    script = "import sys; from launcher import machine, main; machine.KVM_DEVICE = '/dev/null'; " \
             f"machine.KVM_DRIVERS = ['{qemu if in_hardware else dos.scratch / 'absent'}']; " \
             "sys.exit(main.main(['run', '--accel', 'auto', '--timeout', '90', 'ECHO hi']))"
    process = subprocess.run([sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": str(ROOT / "scripts")},
                             cwd=dos.folder, stdin=subprocess.DEVNULL, capture_output=True)
    assert (process.returncode, process.stdout, process.stderr) == (0, b"hi\r\n", b"")
    assert tried.exists() == in_hardware


def test_gdb_waits_on_a_private_socket_that_goes_afterwards(dos, temporary):
    process = dos.spawn("REM", options=["--gdb"])
    path = Path(re.search(r"target remote ([^']+)", process.stderr.readline().decode())[1])
    wait_until(path.exists, "the debugger's socket")
    assert path.parent.stat().st_mode & 0o077 == 0 and not process.log.lines
    process.terminate()
    assert process.wait() == -signal.SIGTERM


@pytest.mark.parametrize("arguments, complaint", [
    ("", "expected run, start or iso"),
    ("go", "not 'go'"),
    ("run", "run needs a COMMAND"),
    ("run --colour VER", "run has no option --colour"),
    ("run VER --dir", "--dir needs a value"),
    ("run --dir missing VER", "--dir missing: no such folder"),
    ("run --drive Z=. VER", "any letter but C"),
    ("run --drive D=. --drive d=. VER", "drive D: is given twice"),
    ("run --disk missing VER", "--disk missing: no such file"),
    ("run --memory 1G VER", "expected a number of megabytes"),
    ("run --timeout nan VER", "expected a number of seconds"),
    ("run --accel fast VER", "expected auto, kvm, tcg or exact"),
    ("run --log missing/log VER", "missing/log: No such file"),
    ("start", "start needs a terminal"),
    ("start --config missing", "missing: No such file"),
    ("iso", "iso needs -o FILE"),
    ("iso -o missing/x.iso", "its folder is missing"),
])
def test_a_bad_command_line_gets_one_line_and_125(dos, monkeypatch, arguments, complaint):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    process = dos.command(*arguments.split())
    assert (process.returncode, process.stdout) == (125, "")
    assert re.fullmatch(f"dosette: .*{re.escape(complaint)}.*\n", process.stderr)


@pytest.mark.parametrize("arguments, package", [("run VER", "qemu-system-x86"), ("iso -o x.iso", "xorriso")])
def test_a_missing_program_names_its_package(dos, arguments, package):
    (dos.scratch / "grub-mkrescue").symlink_to(shutil.which("grub-mkrescue"))
    process = dos.command(*arguments.split(), env={**os.environ, "PATH": str(dos.scratch)})
    assert process.returncode == 125 and re.fullmatch(f"dosette: .* in the package {package}\n", process.stderr)


def test_version():
    assert re.fullmatch(r"dosette \d+\.\d+\.\d+\n", run_host(DOSETTE, "--version"))


def completions(*words):
    script = 'source "$0"; COMP_WORDS=(dosette "$@"); COMP_CWORD=$#; _dosette; echo "${COMPREPLY[@]}"'
    return run_host("bash", "-c", script, ROOT / "scripts/package/completion.bash", *words, cwd=ROOT).split()


def test_every_option_is_in_the_help_the_manual_and_the_completion():
    page = subprocess.run(["groff", "-man", "-Tascii", "-ww", "-P-cbou", ROOT / "docs/dosette.1"], text=True,
                          capture_output=True, check=True)
    assert page.stderr == ""
    for text in (run_host(DOSETTE, "run", "--help"), page.stdout, (ROOT / "docs/command.md").read_text()):
        assert [name for name in OPTIONS if name not in text] == []
    for action in ("run", "start", "iso"):
        assert set(completions(action, "-")) == {"--help", *(n for n, (on, _) in OPTIONS.items() if action in on)}
    assert completions("s") == ["start"] and completions("run", "--drive", "D", "=", "exa") == ["examples"]


def test_every_setting_is_in_the_manual_and_the_completion():
    names = set(re.findall(r'^    \{"([A-Z_]+)", \S+, &', (ROOT / "vdm/settings.c").read_text(), re.MULTILINE))
    assert names == set(re.findall(r"^\| `([A-Z_]+)` \|", (ROOT / "docs/settings.md").read_text(), re.MULTILINE))
    assert names - {"COMMAND", "ENV"} == {word.rstrip("=") for word in completions("run", "--set", "")}
