"""`dosette run`: sessions with our standard streams, and an exit status made of their outcomes."""
import os
import signal

from . import STATUS_FAULT, STATUS_MACHINE, STATUS_NOT_FOUND, STATUS_TIMEOUT, Failure
from .link import ENDED, ERROR, INPUT_SIZE, INTERRUPT, OUTPUT, Link
from .machine import Machine
from .options import Options
from .signals import Signalled
from .streams import complain, from_dos, to_dos, write_output
from .terminal import Keyboard

EXITED, NOT_FOUND = 1, 2  # of enum vdm_outcome; the later ones are all faults
NULL_INPUT = 0x08
LINE_MOST = 1 << 20  # bytes held back for the end of their line


class Outcome:
    def __init__(self, report: bytes) -> None:
        self.kind, code = report[:2]
        reason, _, unsupported = report[2:].partition(b"\0")
        self.status = {EXITED: code, NOT_FOUND: STATUS_NOT_FOUND}.get(self.kind, STATUS_FAULT)
        self.reason = from_dos(reason)
        self.unsupported = from_dos(unsupported)

    def remarks(self, accelerator: str) -> list[str]:
        remarks = []
        if self.kind != EXITED:
            remarks.append(self.reason or ("program not found" if self.kind == NOT_FOUND else "ended for a fault"))
        elif STATUS_TIMEOUT <= self.status <= STATUS_NOT_FOUND:
            remarks.append(f"the program itself gave exit code {self.status}")
        if self.status and self.kind != NOT_FOUND and self.unsupported:
            remarks.append(f"hint: it used something that Dosette does not provide: {self.unsupported}; "
                           "--set TRACE=dos,dpmi,bios,ports --log FILE shows more")
        if accelerator == "tcg" and self.met_invalid_opcode_in_real_mode():
            remarks.append("hint: if the program works on a PC, try --accel exact")
        return remarks

    def met_invalid_opcode_in_real_mode(self) -> bool:
        """There, the offset in the address has four digits, or lies just outside the segment if it was not wrapped."""
        offset = self.reason.partition("invalid opcode at ")[2].partition(" ")[0].partition(":")[2]
        return self.status == STATUS_FAULT and (len(offset) in (4, 5) or offset.startswith("fffff"))


class Stream:
    """Standard output or error. With several sessions it passes whole lines, each after its session's number."""

    def __init__(self, fd: int, shared: bool) -> None:
        self.fd = fd
        self.shared = shared
        self.is_terminal = os.isatty(fd)
        self.partial: dict[int, bytes] = {}
        self.in_line = False

    def emit(self, data: bytes) -> None:
        if data:
            write_output(self.fd, data.decode("cp437").encode() if self.is_terminal else data)
            self.in_line = not data.endswith(b"\n")

    def write(self, session: int, data: bytes) -> None:
        if not self.shared:
            self.emit(data)
            return
        *lines, self.partial[session] = (self.partial.get(session, b"") + data).split(b"\n")
        self.emit(b"".join(b"[%d] %s\n" % (session, line) for line in lines))
        if len(self.partial[session]) > LINE_MOST:
            self.finish(session)

    def finish(self, session: int) -> None:
        if self.partial.get(session):
            self.write(session, b"\n")


class Run(Link):
    def __init__(self, machine: Machine, options: Options, keyboard: Keyboard) -> None:
        super().__init__(machine)
        self.options = options
        self.keyboard = keyboard
        self.several = len(options.commands) > 1
        self.streams = {OUTPUT: Stream(1, self.several), ERROR: Stream(2, self.several)}
        self.outcomes: dict[int, Outcome] = {}
        self.interrupted = False

    def describe_host(self) -> tuple[int, int, int, int, bool]:
        redirected = sum(1 << fd for fd in range(3) if self.several or not os.isatty(fd))
        if os.path.samestat(os.fstat(0), os.stat(os.devnull)):
            redirected |= NULL_INPUT
        return len(self.options.commands), 0, 0, redirected, bool(self.options.log)

    def take_frame(self, kind: int, session: int, payload: bytes) -> None:
        if kind == ENDED:
            self.outcomes[session] = Outcome(payload)
            for stream in self.streams.values():
                stream.finish(session)
        else:
            self.streams[kind].write(session, payload)

    def watched(self) -> list[int]:
        wanted = self.input_wanted and (not os.isatty(0) or self.keyboard.claim())
        return [self.keyboard.signals, 0] if wanted else [self.keyboard.signals]

    def take_ready(self, ready: list[int]) -> None:
        if self.keyboard.signals in ready and signal.SIGINT in self.keyboard.take_signals():
            self.send(INTERRUPT)
        if 0 in ready and os.isatty(0):
            events = self.keyboard.read()
            if events is None or events:
                self.interrupted = False
                self.send_input(events or b"")
        elif 0 in ready:
            self.pass_input()

    def pass_input(self) -> None:
        try:
            self.send_input(os.read(0, INPUT_SIZE))
        except BlockingIOError:
            pass  # another reader of the pipe was quicker
        except OSError as error:
            raise Failure(f"cannot read standard input: {error.strerror}") from error

    def interrupt(self, number: int, _frame: object) -> None:
        """The first Ctrl-C goes to the program, by way of take_ready(). A second, with no key between, ends the run."""
        if self.interrupted or not self.greeted:
            raise Signalled(number)
        self.interrupted = True

    def report(self, session: int, text: str) -> None:
        errors = self.streams[ERROR]
        if errors.in_line or (errors.is_terminal and self.streams[OUTPUT].is_terminal and self.streams[OUTPUT].in_line):
            errors.emit(b"\n")
            self.streams[OUTPUT].in_line = False
        complain(f"[{session}] {text}" if self.several and session else text)

    def timed_out(self) -> int:
        running = [n for n in range(1, len(self.options.commands) + 1) if n not in self.outcomes]
        for session in running:
            for stream in self.streams.values():
                stream.finish(session)
        names = ", ".join(f"'{self.options.commands[session - 1]}'" for session in running) or "a session from START"
        self.report(0, f"timeout after {self.options.timeout:g} seconds, with {names} still running")
        return STATUS_TIMEOUT

    def status(self) -> int:
        count = len(self.options.commands)
        outcomes = [self.outcomes[session] for session in range(1, count + 1) if session in self.outcomes]
        if len(outcomes) < count:
            raise Failure(f"{self.options.memory} MB of memory is not enough to start {count} sessions; see --memory")
        problems = self.machine.drive_problems()
        for problem in problems:
            self.report(0, problem)
        for session, outcome in enumerate(outcomes, 1):
            for remark in outcome.remarks(self.machine.accelerator):
                self.report(session, remark)
        if any(outcome.kind == NOT_FOUND and " " not in command
               for outcome, command in zip(outcomes[1:], self.options.commands[1:])):
            self.report(0, "hint: each argument is a command of its own; quote one that has arguments, as in 'DIR /W'")
        lost = any("could not be stored" in problem for problem in problems)
        return next((outcome.status for outcome in outcomes if outcome.status), STATUS_MACHINE if lost else 0)


def run(options: Options) -> int:
    records = options.settings + [(f"command {n}", f"COMMAND={text}") for n, text in enumerate(options.commands, 1)]
    job = b"".join(to_dos(assignment) + b"\0" for _, assignment in records)
    if not options.log and any(assignment.upper().startswith("TRACE=") for _, assignment in options.settings):
        complain("TRACE writes to the serial log; add --log FILE to see it")

    with Machine(options, "run", "job", job) as machine, Keyboard(full_screen=False) as keyboard:
        link = Run(machine, options, keyboard)
        if os.isatty(0) and signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            keyboard.watch_signal(signal.SIGINT, link.interrupt)
        try:
            signal.setitimer(signal.ITIMER_REAL, options.timeout)
            link.serve()
        except Signalled as signalled:
            if signalled.number != signal.SIGALRM:
                raise
            return link.timed_out()
    if link.refusal:
        raise Failure(f"{records[link.refusal[0] - 1][0]}: {link.refusal[1]}")
    return link.status()
