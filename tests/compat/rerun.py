"""rerun.py FOLDER [WORD]: runs the rows of docs/compatibility.md, each on a copy of its folder within FOLDER.

That page says how a row is written. The exit status is 1 if a row gave another result than the page has."""
import collections
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

from harness import BUILD, ROOT, Dos
from launcher.machine import ACCELERATOR_ARGUMENTS

PAGE = ROOT / "docs" / "compatibility.md"
INPUTS = Path(__file__).with_name("inputs")
PICTURES = BUILD / "compat"
TIMEOUT = 300
SCREEN_TIMEOUT = 60
KEY_HOLD, KEY_GAP = 0.15, 0.35  # a game that looks at the keys once a frame must see each one
EXACT = "--accel exact"
TILE_MARGIN = 32  # leaves out the desktop's title and bar
TERMINAL_KEYS = {"ret": "\r", "esc": "\x1b", "spc": " ", "tab": "\t", "up": "\x1b[A", "down": "\x1b[B",
                 "right": "\x1b[C", "left": "\x1b[D", "f1": "\x1bOP", "f7": "\x1b[18~", "f8": "\x1b[19~",
                 "f9": "\x1b[20~", "f10": "\x1b[21~"}


def spans(label, text):
    """The code spans that follow a word, as in: prints `a`, `b` and `c`."""
    found = re.findall(rf"\b{label} ((?:`[^`]+`(?:, | and )?)+)", text)
    return re.findall(r"`([^`]+)`", "".join(found))


def number(pattern, text):
    found = re.search(pattern, text)
    return found and int(found[1])


class Row:
    def __init__(self, line):
        cells = [cell.strip().replace(r"\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
        if len(cells) != 5 or not (folder := re.match(r"`([\w-]+)`: `", cells[3])):
            raise ValueError(f"{PAGE.name}: a row needs five cells, the fourth with `folder`: `COMMAND`: {line}")
        self.program, _, _, run, result = cells
        self.folder = folder[1]
        self.commands = spans("run", "run " + run[folder.end() - 1:])
        self.settings = dict(setting.split("=", 1) for setting in spans("with", run) if setting != EXACT)
        self.options = EXACT.split() if EXACT in spans("with", run) else []
        self.keys = " ".join(spans("keys", run)).split()
        self.input = "".join(line + "\r\n" for line in spans("input", run)).encode("cp437")
        self.prints, self.shows, self.writes = spans("prints", result), spans("shows", result), spans("writes", result)
        self.status, self.colours = number(r"exits with (\d+)", result), number(r"draws (\d+) colours", result)
        if not (self.prints or self.shows or self.writes or self.colours or self.status is not None):
            raise ValueError(f"{PAGE.name}: the result has nothing to check: {line}")

    def command(self, dos):
        """One command line for all of the row's."""
        if len(self.commands) == 1:
            return self.commands[0]
        dos.write("RERUN.BAT", "@ECHO OFF\n" + "".join(f"CALL {line.replace('%', '%%')}\n" for line in self.commands))
        return "RERUN"

    def config(self, dos):
        settings = {"COMMAND": self.command(dos), **self.settings}
        return "[session compat]\n" + "".join(f"{key}={value}\n" for key, value in settings.items())

    def press_keys(self, press):
        for key in self.keys:
            if pause := re.fullmatch(r"(\d+)s", key):
                time.sleep(int(pause[1]))
            else:
                press(key)
                time.sleep(KEY_GAP)


def read_rows():
    lines = [line for line in PAGE.read_text().partition("| Program |")[2].split("\n\n")[0].splitlines()[2:]]
    return [Row(line) for line in lines]


def run_as_command(row, dos):
    result = dos.run(row.command(dos), stdin=row.input, options=row.options, settings=row.settings, timeout=TIMEOUT,
                     status=row.status)
    for text in row.prints:
        assert text in result.out + result.err, f"it did not print {text!r}: {result}"
    written = {path.name.upper() for path in dos.folder.rglob("*") if path.stat().st_size}
    assert written.issuperset(row.writes), f"it did not write {row.writes}: {result}"


def run_in_terminal(row, dos):
    terminal = dos.terminal("start", *row.options, "--config", dos.config_file(row.config(dos)), columns=132, rows=53)
    terminal.wait("compat")  # the session's title; the pauses count from here

    def press(key):
        terminal.take_output()
        terminal.type("\x1b" + key[4:] if key.startswith("alt-") else TERMINAL_KEYS.get(key, key))
    row.press_keys(press)
    terminal.wait(lambda screen: all(text in screen for text in row.shows), SCREEN_TIMEOUT)


def run_on_desktop(row, dos, picture):
    pc = dos.boot(row.config(dos), ACCELERATOR_ARGUMENTS["exact"] if row.options else [], memory=256)

    def press(key):
        for down in (True, False):
            for name in key.split("-"):
                pc.key(name, down)
            time.sleep(KEY_HOLD * down)

    def drawn(screen):
        screen.save(picture)
        tile = screen.crop(TILE_MARGIN, TILE_MARGIN, screen.width - 2 * TILE_MARGIN, screen.height - 2 * TILE_MARGIN)
        return len(tile.colours()) >= row.colours
    row.press_keys(press)
    pc.wait_screen(drawn, SCREEN_TIMEOUT)
    assert not pc.log.find(r"^vdm 1: (ended|exit)"), str(pc.log)


def rerun(row, source, picture):
    with tempfile.TemporaryDirectory() as scratch, Dos(Path(scratch)) as dos:
        for folder in (source, INPUTS / row.folder):
            if folder.is_dir():
                shutil.copytree(folder, dos.folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
        if row.colours:
            run_on_desktop(row, dos, picture)
        elif row.shows:
            run_in_terminal(row, dos)
        else:
            run_as_command(row, dos)


def main(programs="", word=""):
    if not programs or not Path(programs).is_dir():
        sys.exit(f"compat: PROGRAMS={programs} is not a folder. It should hold the folders that {PAGE.name} names.")
    folders = {path.name.lower(): path for path in Path(programs).iterdir() if path.is_dir()}
    rows = [(place, row) for place, row in enumerate(read_rows(), 1)
            if word.lower() in f"{row.program} {row.folder}".lower()]
    if not rows:
        sys.exit(f"compat: no program or folder of the table has {word!r} in its name")
    PICTURES.mkdir(parents=True, exist_ok=True)
    counts = collections.Counter()
    for place, row in rows:
        verdict, remark = "SKIP", f": no folder {row.folder}"
        if row.folder in folders:
            try:
                rerun(row, folders[row.folder], PICTURES / f"{place}-{row.folder}.png")
                verdict, remark = "PASS", ""
            except (AssertionError, EOFError, OSError) as error:
                verdict, remark = "FAIL", f": {error}"
        counts[verdict] += 1
        print(f"{verdict} {row.program} ({'; '.join(row.commands)}){remark}", flush=True)
    print(f"{counts['PASS']} passed, {counts['FAIL']} failed, {counts['SKIP']} skipped")
    return counts["FAIL"] != 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
