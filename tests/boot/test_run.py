"""`dosette run`, as docs/command.md has it: sessions, drives, streams, exit statuses, the log and the settings."""
import datetime
import os
import random
import re

import pytest

SPIN = "cli\njmp $"
INVALID = "ud2"


def exits(code):
    return f"mov ax, 4C00h + {code}\nint 21h\n"


def writes(handle, text):
    return f"mov ah, 40h\nmov bx, {handle}\nmov cx, {len(text)}\ncall $+3+{len(text)}\n" \
           f"db {', '.join(map(str, text))}\npop dx\nint 21h\n"


COPY_INPUT = """
again:  mov ah, 3Fh
        xor bx, bx
        mov cx, 3000
        mov dx, buffer
        int 21h
        mov cx, ax
        jcxz done
        mov ah, 40h
        inc bx
        int 21h
        jmp again
done:   ret
buffer:
"""


def test_a_command_starts_at_the_root_of_c_and_says_nothing_else(dos):
    result = dos.run("CD")
    assert (result.stdout, result.stderr) == (b"C:\\\r\n", b"")


def test_commands_run_at_once_on_a_live_folder(dos):
    dos.write("MEET.BAT", "@ECHO OFF\nECHO here> %1.FLG\n:WAIT\nIF NOT EXIST %2.FLG GOTO WAIT\nECHO %1 met %2\n")
    process = dos.spawn("MEET A B", "MEET B HOST")
    process.log.wait(r"^vdm 1\| A met B")
    dos.write("host.flg", "")
    assert process.communicate()[0] == b"[1] A met B\r\n[2] B met HOST\r\n"
    assert process.returncode == 0 and dos.read("A.FLG") == "here\n"


def test_further_drives_may_be_read_only(dos):
    for name in "de":
        (dos.scratch / name).mkdir()
        (dos.scratch / name / "in.txt").write_text(f"from {name}\n")
    result = dos.batch("TYPE D:\\IN.TXT\nTYPE E:\\IN.TXT\nECHO x> D:\\NEW\nECHO x> E:\\NEW\n",
                       options=["--drive", "D=../d", "--drive", "e=../e,ro"], status=None)
    assert result.out.startswith("from d\nfrom e\n")
    assert (dos.scratch / "d/NEW").exists() and os.listdir(dos.scratch / "e") == ["in.txt"]


@pytest.mark.parametrize("options, megabytes", [([], 512), (["--memory", "16"], 16)])
def test_memory(dos, options, megabytes):
    ready = dos.run("REM", options=options).log.find(r"^kernel: ready, (\d+) MiB")
    assert megabytes - 4 <= int(ready[1]) <= megabytes


def test_environment(dos):
    lines = dos.run("SET", options=["--env", "one=a b=c", "--env", "TWO=1", "--env", "TWO=2"]).out.splitlines()
    variables = dict(line.split("=", 1) for line in lines)
    assert variables["COMSPEC"] == "Z:\\COMMAND.COM" and "Z:\\" in variables["PATH"].split(";")
    assert (variables["ONE"], variables["TWO"]) == ("a b=c", "2")


def test_the_shell_is_its_own_parent(dos):
    dos.assemble("T.COM", "mov ax, [16h]\nmov es, ax\ncmp ax, [es:16h]\nsetne al\nmov ah, 4Ch\nint 21h")
    dos.run("T")


def test_clock_and_file_times_are_local(dos, monkeypatch):
    monkeypatch.setenv("TZ", "<+0545>-5:45")
    zone = datetime.timezone(datetime.timedelta(hours=5, minutes=45))
    os.utime(dos.write("OLD", ""), (0, datetime.datetime(2001, 2, 3, 4, 5, 6, tzinfo=zone).timestamp()))
    dos.assemble("T.COM", """
        %macro keep 1
        mov ax, %1
        int 21h
        mov [di], cx
        mov [di + 2], dx
        add di, 4
        %endmacro
        mov di, 1000h
        keep 2A00h
        keep 2C00h
        mov ax, 3D00h
        mov dx, name
        int 21h
        mov bx, ax
        keep 5700h
        mov ah, 40h
        mov bx, 1
        mov cx, 12
        mov dx, 1000h
        int 21h
        ret
name:   db "OLD", 0""")
    before = datetime.datetime.now(zone) - datetime.timedelta(seconds=2)
    out = dos.run("T").stdout
    now = datetime.datetime(out[0] | out[1] << 8, out[3], out[2], out[5], out[4], out[7], tzinfo=zone)
    assert before <= now <= datetime.datetime.now(zone) + datetime.timedelta(seconds=1)
    assert int.from_bytes(out[8:], "little") == (21 << 9 | 2 << 5 | 3) << 16 | 4 << 11 | 5 << 5 | 6 // 2


def test_streams_carry_every_byte(dos):
    dos.assemble("CAT.COM", COPY_INPUT)
    data = b"\x1a\x03\r\n\n\t" + random.Random(1).randbytes(5000) + b"more than a pipe holds\r\n" * 3000
    assert dos.run("CAT", stdin=data).stdout == data


def test_streams_flow_while_the_program_runs(dos):
    dos.assemble("CAT.COM", COPY_INPUT.replace("3000", "4"))  # as from a file, a read is short only at the end
    process = dos.spawn("CAT")
    for word in (b"some", b"more"):
        process.stdin.write(word)
        assert process.stdout.read(100) == word
    assert process.communicate() == (b"", b"") and process.returncode == 0


def test_each_way_of_printing_reaches_its_stream(dos):
    dos.assemble("T.COM", writes(1, b"1\x82") + writes(2, b"error") + """
        mov al, "f"
        int 29h
        mov ax, 0E00h + "t"
        int 10h
        mov ax, 3D01h
        mov dx, name
        int 21h
        mov bx, ax
        mov ah, 40h
        mov cx, 3
        int 21h
        ret
name:   db "CON", 0""")
    result = dos.run("T")
    assert (result.stdout, result.stderr) == (b"1\x82ftCON", b"error")


def test_only_a_terminal_gets_unicode(dos):
    dos.assemble("T.COM", writes(1, "╔é╗".encode("cp437")) + "ret")
    terminal = dos.terminal("run", "T")
    assert terminal.finish() == 0 and terminal.text.strip() == "╔é╗"


def test_several_commands_have_numbered_lines_and_no_input(dos):
    dos.assemble("CAT.COM", COPY_INPUT)
    dos.assemble("T.COM", writes(1, b"a") + writes(2, b"oops\n") + writes(1, b"b\nunfinished") + "ret")
    result = dos.run("CAT", "T", "ECHO three", stdin=b"unread\n")
    assert sorted(result.out.splitlines()) == ["[2] ab", "[2] unfinished", "[3] three"]
    assert result.err == "[2] oops\n"


def test_the_status_is_that_of_the_first_command_that_failed(dos):
    dos.assemble("SLOW3.COM", "mov ah, 86h\nmov cx, 2\nint 15h\n" + exits(3))
    dos.assemble("QUICK255.COM", exits(255))
    assert dos.run("REM", "SLOW3", "QUICK255", "MISSING x", status=3).err.count("dosette: ") == 1
    assert dos.run("QUICK255", status=255).err == ""


def test_a_batch_file_gives_its_last_errorlevel(dos):
    dos.assemble("FIVE.COM", exits(5))
    dos.assemble("SEVEN.COM", exits(7))
    dos.batch("SEVEN\nFIVE\nECHO done\n", status=5)


def test_a_missing_program_is_127(dos):
    assert re.search(r"^dosette: .*NOSUCH", dos.run("NOSUCH arg", status=127).err, re.MULTILINE)


def test_a_command_without_its_quotes_gets_a_hint(dos):
    assert "quote one that has arguments" in dos.run("ECHO", "hello", status=127).err


def test_an_invalid_opcode_suggests_the_exact_emulation(dos):
    dos.assemble("BAD.COM", INVALID)
    assert "try --accel exact" in dos.run("BAD", status=126).err
    assert "hint" not in dos.run("BAD", options=["--accel", "exact"], status=126).err


@pytest.mark.parametrize("at, to", [(0, 0xfffe), (0xfffd, 2)])
def test_a_jump_that_qemu_does_not_wrap_suggests_the_exact_emulation(dos, at, to):
    """In a segment that starts in mid-page, with an invalid opcode at the jump's target and 64 KiB to either side."""
    invalid = "".join(f"mov ax, {0x3080 + side}\nmov ds, ax\nmov word [{to}], 0b0fh\n" for side in (-0x1000, 0x1000, 0))
    dos.assemble("BAD.COM", f"{invalid}mov byte [{at}], 0e9h\nmov word [{at + 1}], {(to - at - 3) & 0xffff}\n"
                            f"jmp 3080h:{at}")
    assert "try --accel exact" in dos.run("BAD", options=["--accel", "tcg"], status=126).err


def test_a_program_may_itself_give_a_reserved_status(dos):
    dos.assemble("T.COM", exits(125))
    assert dos.run("T", status=125).err == "dosette: the program itself gave exit code 125\n"


def test_a_fault_is_126_if_its_program_was_the_last(dos):
    dos.assemble("BAD.COM", INVALID)
    dos.assemble("GOOD.COM", exits(0))
    assert re.search(r"^dosette: .*invalid opcode.*0100", dos.run("BAD", status=126).err, re.MULTILINE | re.IGNORECASE)
    assert "saw FFh" in dos.batch("BAD\nIF ERRORLEVEL 255 ECHO saw FFh\nGOOD\n").out


def test_the_timeout_is_124_and_outranks_exit_codes(dos):
    dos.assemble("SPIN.COM", SPIN)
    dos.assemble("THREE.COM", exits(3))
    result = dos.run("THREE", "SPIN", timeout=1.5, status=124)
    assert re.search(r"^dosette: timeout after 1.5 seconds.*'SPIN'", result.err)


def test_a_failure_gets_a_hint_if_something_was_unsupported(dos):
    unsupported = "mov ax, 0EE00h\nint 21h\n"
    dos.assemble("FAILS.COM", unsupported + exits(1))
    dos.assemble("COPES.COM", unsupported + exits(0))
    assert re.search(r"^dosette: hint: .*21h.*EE", dos.run("FAILS", status=1).err, re.IGNORECASE)
    assert dos.run("COPES").err == ""


def test_a_disk_that_cannot_be_used_is_named(dos):
    dos.write("junk.img", bytes(1 << 20))
    result = dos.run("ECHO [   0.001] drives: forged", options=["--disk", "junk.img"])
    assert result.err == "dosette: junk.img cannot be used: it has no FAT file system\n"


def test_the_log_has_one_event_a_line(dos):
    log = dos.run("ECHO 6 x 7 = 42").log
    assert re.fullmatch(r"\[ +0\.\d{3}\] kernel: ready, 5\d\d MiB", log.lines[0])
    assert [line for line in log.text.splitlines() if line.startswith("vdm")] == [
        "vdm 1: start ECHO 6 x 7 = 42", "vdm 1| 6 x 7 = 42", "vdm 1: exit 0"]


def test_a_guest_cannot_forge_an_event(dos):
    dos.assemble("T.COM", writes(1, b"a\r[   0.001] kernel: forged\x1b[2K\n[   0.002] vdm 1: exit 9\n") + "ret")
    log = dos.run("T").log
    assert log.output(1) == [r"a\x0d[   0.001] kernel: forged\x1b[2K", "[   0.002] vdm 1: exit 9"]


def test_a_flood_is_cut_in_the_log_alone(dos):
    dos.assemble("CAT.COM", COPY_INPUT)
    lines = 3000
    flood = (b"x" * 199 + b"\n") * lines
    result = dos.run("CAT", stdin=flood)
    left_out = sum(map(int, re.findall(r"(\d+) lines of output left out", result.log.text)))
    assert result.stdout == flood and len(result.log.output(1)) + left_out == lines
    assert len(result.log.output(1)) * 200 <= (256 + 4 * result.log.time_of("power off") + 1) * 1024


def test_settings_reach_every_session(dos):
    dos.assemble("T.COM", "mov ah, 30h\nint 21h\nmov al, ah\nmov ah, 4Ch\nint 21h")
    assert dos.run("T", "T", settings={"dos_version": "6.22"}, status=22).log.find("^vdm 2: exit 22$")
    dos.run("T", status=10)


@pytest.mark.parametrize("setting, complaint", [
    ("COLOUR=red", '--set COLOUR=red: "COLOUR" is not a setting; the settings are COMMAND, '),
    ("DPMI_VERSION=2", '--set DPMI_VERSION=2: DPMI_VERSION must be 0.9 or 1.0, not "2"'),
    ("TRACE", '--set TRACE: expected KEY=VALUE'),
])
def test_a_bad_setting_says_where_it_stands_and_nothing_runs(dos, setting, complaint):
    result = dos.run("ECHO x> RAN", options=["--set", "DOS_VERSION=5", "--set", setting], status=125)
    assert result.err.startswith(f"dosette: {complaint}") and not os.listdir(dos.folder)


def test_too_many_sessions_for_the_memory_is_a_clear_failure(dos):
    dos.assemble("NAP.COM", "mov ah, 86h\nmov cx, 8\nint 15h\nret")
    result = dos.run(*["NAP"] * 300, options=["--memory", "8"], status=None)
    assert result.status in (125, 126) and "memory" in result.err
