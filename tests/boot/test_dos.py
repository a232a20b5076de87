"""What DOS does between sessions, on a disk, and with the host's files and streams."""
import struct

import pytest

from filework import Image
from harness import assert_checks_pass

FILE_SUITE = ["T_DFILE", "T_DLONG", "T_DFCB", "T_DSHARE"]
EXIT = "mov ah, 4Ch\nint 21h\n"


@pytest.mark.parametrize("bits, mib", [(12, 4), (32, 64)])
def test_the_file_suite_on_a_disk(dos, bits, mib):
    image = Image(dos.scratch / "disk.img", bits, mib)
    dos.add(*(f"{name}.COM" for name in FILE_SUITE))
    result = dos.run(*(f"{name} D:" for name in FILE_SUITE), options=["--disk", image.path], status=None)
    for session in range(1, len(FILE_SUITE) + 1):
        assert_checks_pass("\n".join(result.lines(session)))
    assert not image.remarks()


def test_four_sessions_count_to_4000_under_a_record_lock(dos):
    dos.add("COUNTER.COM")
    counter = dos.write("counter.dat", bytes(4))
    result = dos.run(*["COUNTER"] * 4)
    assert struct.unpack("<I", counter.read_bytes()) == (4000,)
    assert any(result.lines(session) != ["0 refusals"] for session in range(1, 5))


def test_a_name_made_by_an_8_3_call_is_in_upper_case(dos):
    dos.assemble("MAKE.COM", "mov ah, 3Ch\nxor cx, cx\nmov dx, name\nint 21h\nret\nname db 'lowercase.text', 0")
    dos.run("MAKE")
    assert sorted(path.name for path in dos.folder.iterdir()) == ["LOWERCAS.TEX", "MAKE.COM"]


@pytest.mark.parametrize("contents, words", [
    (b"MZ" + struct.pack("<4H", 0, 9, 0, 2) + bytes(90), "a DOS program that is cut off"),
    (b"\x7fELF" + bytes(60), "ELF"),
    (b"", "an empty file"),
], ids=["cut", "elf", "empty"])
def test_a_file_that_is_no_program_is_named_for_what_it_is(dos, contents, words):
    dos.write("BAD.EXE", contents)
    result = dos.run("BAD", status=None)
    assert result.status and words in result.err


def add_large_exe(dos, name, code, least, most):
    """Its image is one segment of 64 KiB. It asks for `least` to `most` further paragraphs, the first 16 as a stack."""
    dos.assemble(name, f"dw 'MZ', 32, 129, 0, 2, {least}, {most}, 1000h, 256\ntimes 32 - ($ - $$) db 0\n"
                       f"section image vstart=0\n{code}\ntimes 10000h - ($ - $$) db 0")


@pytest.mark.parametrize("most", [16, 0xffff])
def test_jumps_wrap_between_the_ends_of_a_large_programs_first_segment(dos, most):
    code = f"jmp near last\nfirst: mov al, 42\n{EXIT}times 0fffdh - ($ - $$) db 0\nlast: jmp near first"
    add_large_exe(dos, "WRAP.EXE", code, 16, most)
    dos.run("WRAP", status=42)


def test_a_large_program_gets_the_memory_that_it_asks_for_up_to_the_last_paragraph(dos):
    dos.assemble("ROOM.COM", "mov ax, [2]\nmov bx, cs\nsub ax, bx\nmov [80h], ax\n"
                             "mov ah, 40h\nmov bx, 1\nmov cx, 2\nmov dx, 80h\nint 21h\nret")
    dos.run("ROOM >ROOM.DAT")
    room, = struct.unpack("<H", (dos.folder / "ROOM.DAT").read_bytes())
    fixed = 0x10 + 129 * 32 - 2  # the PSP, and the file's whole pages less its header
    for extra in (16, room - fixed):
        code = f"mov ax, [2]\nmov bx, ds\nsub ax, bx\ncmp ax, {fixed + extra}\nsetne al\n{EXIT}"
        add_large_exe(dos, "FULL.EXE", code, extra, extra)
        dos.run("FULL", status=0)


def test_a_critical_error_handler_may_go_straight_back_to_the_program(dos):
    """As Turbo Pascal's does, and C's _hardretn(). The exit code counts the errors, plus any drift of the stack."""
    dos.assemble("HARD.COM", """
        mov ax, 2524h
        mov dx, handler
        int 21h
        mov si, sp
        mov di, 2
again:  mov ah, 3Ch
        xor cx, cx
        mov dx, name
        int 21h
        dec di
        jnz again
        mov ax, si
        sub ax, sp
        add al, [errors]
        mov ah, 4Ch
        int 21h
handler: inc byte [cs:errors]
        add sp, 6
        mov ah, 54h
        int 21h
""" + "".join(f"pop {name}\n" for name in "ax bx cx dx si di bp ds es".split()) + r"""
        iret
errors  db 40
name    db 'Z:\X', 0
""")
    dos.run("HARD", status=42)


def test_a_program_may_remove_a_resident_one_by_ending_it(dos):
    """It makes itself the parent, and goes on with its own stack."""
    dos.assemble("STAY.COM", "push 0\npop ds\nmov [4F0h], cs\nmov dx, 20h\nmov ax, 3100h\nint 21h")
    dos.assemble("REMOVE.COM", """
        push 0
        pop es
        mov bx, [es:4F0h]
        mov es, bx
        mov [es:16h], cs
        mov word [es:0Ah], back
        mov [es:0Ch], cs
        push 42
        mov ah, 50h
        int 21h
        mov ah, 4Ch
        int 21h
back:   lea ax, [bx - 1]
        mov es, ax
        pop ax
        add ax, [es:1] ; the block's owner, which is 0 now
""" + EXIT)
    dos.write("BOTH.BAT", "@STAY\n@REMOVE\n")
    dos.run("BOTH", status=42)


def test_int_20h_ends_its_caller_though_that_has_loaded_a_child(dos):
    dos.assemble("CHILD.COM", "ret")
    dos.assemble("LOADER.COM", """
        mov ah, 4Ah
        mov bx, 1000h
        int 21h
        mov ax, 4B01h
        mov dx, name
        mov bx, block
        int 21h
        jc failed
        int 20h
failed: mov ah, 4Ch
        int 21h
name    db 'CHILD.COM', 0
block   times 22 db 0
""")
    dos.run("LOADER")


def test_a_started_session_has_its_own_temporary_folder(dos):
    assert "TEMP=T:\\TMP2" in dos.run("START /WAIT COMMAND /C SET").log.output(2)


def test_dos_version(dos):
    dos.assemble("VER.COM", "mov ax, 3000h\nint 21h\nadd al, ah\n" + EXIT)
    dos.run("C:\\VER.COM", settings={"DOS_VERSION": "3.30"}, status=33)


def test_a_program_that_keeps_asking_a_file_for_keys_is_ended(dos):
    dos.assemble("ASK.COM", "again: mov ah, 8\nint 21h\njmp again")
    dos.write("KEYS", "abc")
    assert "end of its redirected input" in dos.run("ASK < KEYS", status=126).err


def test_the_trace_has_names_and_results(dos):
    dos.assemble("OPEN.COM", "mov ax, 3D00h\nmov dx, name\nint 21h\nret\nname db 'none.txt', 0")
    assert dos.run("OPEN", settings={"TRACE": "dos"}).log.find(r'open "none.txt"')


def test_the_printer_is_a_file(dos):
    dos.assemble("BIOS.COM", "mov ax, 'c'\nxor dx, dx\nint 17h\nxor ah, 90h\nmov al, ah\n" + EXIT)
    dos.write("GO.BAT", "@ECHO a>PRN\n@ECHO b>LPT1\n@BIOS\n")
    dos.write("paper.txt", "old\n")
    dos.run("GO", settings={"DOS_PRINTER": "C:\\paper.txt"})
    assert dos.read("paper.txt") == "old\na\nb\nc"


def test_the_echo_of_a_key_is_redirected(dos):
    dos.assemble("KEY.COM", "mov ah, 1\nint 21h\nret")
    assert dos.run("KEY > OUT", stdin=b"k").out == ""
    assert dos.read("OUT") == "k"


# Each of these gives 42 if DOS came back to it in the right way.
ENDINGS = {
    "as in DOS 1": f"""
        mov dx, back
        mov ax, 2522h
        int 21h
        mov dx, cs
        add dx, 1000h
        mov ah, 26h
        int 21h
        push dx
        push 0
        retf
        back: mov al, 42
        {EXIT}""",
    "its own parent": f"""
        push dword [0Ah]
        push word [16h]
        mov [16h], cs
        mov word [0Ah], back
        mov [0Ch], cs
        {EXIT}
        back: pop word [16h]
        pop dword [0Ah]
        mov al, 42
        {EXIT}""",
    "resident after freeing itself": """
        mov ah, 49h
        int 21h
        mov dx, 20h
        mov ax, 312Ah
        int 21h""",
    "Ctrl-C during output": f"""
        mov dx, back
        mov ax, 2523h
        int 21h
        mov cx, 3
        mov ah, 5
        int 16h
        mov dl, 'x'
        mov ah, 2
        int 21h
        ret
        back: mov al, 42
        {EXIT}""",
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_unusual_endings(dos, ending):
    dos.assemble("END.COM", ENDINGS[ending])
    dos.run("END", status=42)


def test_standard_input_can_be_measured_and_read_again(dos):
    """It prints its first three bytes, its last three, and then those after the first."""
    dos.assemble("PEEK.COM", f"""
        call copy
        mov ax, 4202h
        mov dx, -3
        mov cx, -1
        call seek
        mov ax, 4200h
        mov dx, 1
        xor cx, cx
        call seek
        mov al, 0
        {EXIT}
        seek: xor bx, bx
        int 21h
        copy: xor bx, bx
        mov cx, 3
        mov dx, buffer
        mov ah, 3Fh
        int 21h
        inc bx
        mov ah, 40h
        int 21h
        ret
        buffer:""")
    assert dos.run("PEEK", stdin=b"abcd" + bytes(200_000) + b"xyz").out == "abcxyzbcd"


def test_standard_output_can_be_rewound_and_read_as_an_empty_file(dos):
    dos.assemble("SEEK.COM", "mov ax, 4200h\nmov bx, 1\nxor cx, cx\ncwd\nint 21h\n"
                             "mov ah, 3Fh\ninc cx\nint 21h\n" + EXIT)
    dos.write("GO.BAT", "@ECHO before\n@SEEK\n@ECHO after\n")
    assert dos.run("GO").out == "before\nafter\n"


def test_only_the_character_calls_expand_tabs(dos):
    dos.assemble("TABS.COM", "mov dx, text\nmov ah, 9\nint 21h\nmov bx, 1\nmov cx, 3\nmov ah, 40h\nint 21h\n"
                             "mov dl, 9\nmov ah, 6\nint 21h\nret\ntext db 'a', 9, 'b$'")
    dos.run("TABS > OUT")
    assert dos.read("OUT") == "a       ba\tb\t"


def test_a_disk_s_sectors_can_be_read_but_not_written(dos):
    """It finds the root folder by the DPB, prints the first name there, and exits with INT 26h's error."""
    image = Image(dos.scratch / "disk.img", 16, 16).path
    dos.assemble("RAW.COM", f"""
        mov ah, 32h
        mov dl, 4
        int 21h
        push word [bx + 11h]
        push cs
        pop ds
        pop word [packet]
        mov [packet + 8], cs
        mov ax, 3
        mov bx, packet
        mov cx, 0FFFFh
        int 25h
        popf
        mov byte [buffer + 11], '$'
        mov dx, buffer
        mov ah, 9
        int 21h
        mov al, 3
        int 26h
        popf
        mov al, ah
        {EXIT}
        packet dw 0, 0, 1, buffer, 0
        buffer:""")
    dos.write("GO.BAT", "@ECHO x>D:FIRST.TXT\n@RAW\n")
    assert dos.run("GO", options=["--disk", image], status=3).out == "FIRST   TXT"


def test_no_input_is_the_console_at_its_end_and_not_a_file(dos):
    """It exits with the device bit of handle 0, plus the count of bytes read."""
    dos.assemble("ASK.COM", "mov ax, 4400h\nxor bx, bx\nint 21h\nand dx, 80h\nmov cx, 1\nmov ah, 3Fh\nint 21h\n"
                            "add al, dl\n" + EXIT)
    dos.run("ASK", "ASK", status=0x80)
    dos.run("ASK", stdin=b"abc", status=1)


def test_a_program_that_keeps_reading_no_input_is_ended(dos):
    dos.assemble("ASK.COM", "again: xor bx, bx\nmov cx, 1\nmov ah, 3Fh\nint 21h\njmp again")
    assert "waited for a key" in dos.run("ASK", "VER", status=126).err


def test_long_names_can_be_turned_off(dos):
    dos.run("ECHO x>lowercase.text", settings={"DOS_LONG_NAMES": "OFF"})
    assert [path.name for path in dos.folder.iterdir()] == ["LOWERCAS.TEX"]


def test_asking_for_what_is_not_installed_is_no_cause_for_a_hint(dos):
    dos.assemble("ASK.COM", "mov ax, 0D201h\nint 2Fh\n" + EXIT)
    assert dos.run("ASK", status=1).err == ""


def test_sessions_may_all_rename_by_way_of_one_temporary_name(dos):
    """Each waits until the name is free, lets the others run, and then moves its own file there and back."""
    dos.assemble("SWAP.COM", f"""
        mov byte [83h], 0
        mov bp, 20
        again: mov ax, 4300h
        mov dx, temporary
        int 21h
        jnc again
        mov ax, 1680h
        int 2Fh
        mov dx, 82h
        mov di, temporary
        call rename
        xchg dx, di
        call rename
        dec bp
        jnz again
        ret
        rename: mov ah, 56h
        int 21h
        jc failed
        ret
        failed: {EXIT}
        temporary db 'TEMP', 0""")
    for name in "ABCD":
        dos.write(name, name)
    dos.run(*(f"SWAP {name}" for name in "ABCD"))
    assert [dos.read(name) for name in "ABCD"] == list("ABCD")


def test_each_session_has_its_own_temporary_folder(dos):
    dos.write("GO.BAT", "@IF EXIST %TEMP%\\NUL ECHO %TEMP%\n")
    result = dos.run("GO", "GO", "GO")
    assert [result.lines(session) for session in (1, 2, 3)] == [["T:\\"], ["T:\\TMP2"], ["T:\\TMP3"]]
