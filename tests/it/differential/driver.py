"""Runs a batch of Maude modules and commands, one to a line, and gives up on slow commands.

The output of each command follows a line `@@`, and ends with `@done` if Maude finished it.
"""

import mmap
import os
import signal
import sys

import maude  # type: ignore[import-untyped, import-not-found, unused-ignore]

CPU_SECONDS_PER_COMMAND = 0.25


def run_from(start: int, lines: list[str], progress: mmap.mmap) -> None:
    """Runs the lines from `start` on, until the system ends this process for taking too long."""
    modules = [line for line in lines[:start] if line.startswith("fmod")]
    if modules:
        maude.input(modules[-1])
    for index in range(start, len(lines)):
        progress[:] = (index + 1).to_bytes(8, "little")
        if lines[index].startswith("fmod"):
            maude.input(lines[index])
            continue
        os.write(1, b"\n@@\n")
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_COMMAND)
        maude.input(lines[index])
        signal.setitimer(signal.ITIMER_PROF, 0)
        os.write(1, b"\n@done\n")


def main() -> None:
    """Runs the file named on the command line, in a new child after each command given up."""
    with open(sys.argv[1], encoding="utf-8") as batch:
        lines = batch.readlines()
    os.dup2(1, 2)
    maude.init(loadPrelude=False, advise=False)
    maude.input("set show command off .\nset show timing off .\n")
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    progress = mmap.mmap(-1, 8)
    while (start := int.from_bytes(progress[:], "little")) < len(lines):
        if os.fork() == 0:
            run_from(start, lines, progress)
            os._exit(0)
        os.wait()


if __name__ == "__main__":
    main()
