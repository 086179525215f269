import contextlib
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios


def subcommands(text):
    return re.findall(
        r"^  ([a-z][a-z-]+) ", text.partition("Subcommands:")[2].partition("Example")[0], re.M
    )


def test_every_command_has_an_example(fabtrace):
    waiting, seen = [[]], 0
    while waiting:
        words = waiting.pop()
        text = fabtrace.run(*words, "--help").stdout
        assert " ".join(["fabtrace", *words]) in text.partition("Example:")[2], words
        waiting += [[*words, name] for name in subcommands(text)]
        seen += 1
    assert seen > 20


def test_a_terminal_gets_progress_and_a_pipe_none(fabtrace, tmp_path):
    call = ["synth", "traces", "-o", tmp_path / "fab.csv", "--runs", 1000]
    reader, writer = pty.openpty()
    with subprocess.Popen([fabtrace.path, *map(str, call)], stderr=writer) as process:
        os.close(writer)
        try:
            shown = os.read(reader, 1000)
        finally:
            process.terminate()
    os.close(reader)
    assert b"%" in shown
    assert fabtrace.run(*call[:-1], 10).stderr == ""


def shown_in_terminal(fabtrace, width, *arguments):
    reader, writer = pty.openpty()
    fcntl.ioctl(writer, termios.TIOCSWINSZ, struct.pack("4H", 24, width, 0, 0))
    with subprocess.Popen([fabtrace.path, *map(str, arguments)], stdout=writer):
        os.close(writer)
        shown = b""
        # Linux ends a terminal's output with an error.
        with contextlib.suppress(OSError):
            while part := os.read(reader, 4096):
                shown += part
    os.close(reader)
    return shown.decode().replace("\r\n", "\n")


def test_a_table_wraps_to_fit_a_terminal_and_loses_no_word(fabtrace, tmp_path):
    def findings(text):
        return text[text.index("rank  priority") :].partition("\n\n")[0]

    fabtrace.run("synth", "traces", "-o", tmp_path / "fab.h5", "--chambers", 4, "--runs", 120)
    call = ["study", tmp_path / "fab.h5", "-o", tmp_path / "out"]
    piped = findings(fabtrace.run(*call).stdout)
    shown = findings(shown_in_terminal(fabtrace, 100, *call))
    assert max(map(len, shown.splitlines())) <= 100 < max(map(len, piped.splitlines()))
    assert sorted(shown.split()) == sorted(piped.split())
    for too_narrow_or_wide in (20, 1000):
        assert findings(shown_in_terminal(fabtrace, too_narrow_or_wide, *call)) == piped


def test_a_few_everyday_flags_come_first_and_none_twice(fabtrace):
    waiting, first = [[]], {}
    while waiting:
        words = waiting.pop()
        text = fabtrace.run(*words, "--help").stdout
        waiting += [[*words, name] for name in subcommands(text)]
        if subcommands(text):
            continue
        groups = re.findall(r"^(\S.*):\n((?:  -.*\n(?:   .*\n)*)+)", text, re.M)
        flags = [re.findall(r"^  (-\S+)", lines, re.M) for _, lines in groups]
        assert groups[0][0] == "Everyday" and len(flags[0]) <= 6, words
        every = [flag for group in flags for flag in group]
        assert len(every) == len(set(every)) and "-h,--help" in every, words
        first[" ".join(words)] = flags[0]
    assert first["study"][:3] == ["-o,--output", "--maintenance", "--quality"]
