#!/usr/bin/env python3
"""Shows how time and memory grow: runs narrowfold on large inputs, and on inputs ten times as large.

Prints the Markdown table of docs/limits.md. Time is CPU time on one thread; memory is the peak resident size.
It needs a release build (cargo build --release) and GNU time.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

GROWTH = 10
ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Model:
    """A module's declarations, a state, and two patterns: one that it reaches, and one that it does not."""

    declarations: str
    state: str
    reached: str
    unreached: str
    variable_sort: str | None = None
    """The sort of `X`, if the state holds that variable."""


def nested(size: int, is_symbolic: bool) -> Model:
    return Model(
        """sorts Tree Mode State .
        op leaf : -> Tree [ctor] .  op node : Tree -> Tree [ctor] .
        ops first second third : -> Mode [ctor] .  op <_,_> : Mode Tree -> State [ctor] .
        var T : Tree .
        rl < first, node(T) > => < second, T > [narrowing] .""",
        f"< first, {'node(' * size}{'X' if is_symbolic else 'leaf'}{')' * size} >",
        "< second, U:Tree >",
        "< third, U:Tree >",
        "Tree" if is_symbolic else None,
    )


def collection(size: int, is_symbolic: bool, axioms: str) -> Model:
    elements = " ".join(f"item({number * 7919 % size})" for number in range(size))
    return Model(
        f"""protecting NAT .  sorts Item Items Mode State .  subsort Item < Items .
        op item : Nat -> Item [ctor] .  op none : -> Items [ctor] .
        op __ : Items Items -> Items [ctor {axioms} id: none] .
        ops first second third : -> Mode [ctor] .  op <_,_> : Mode Items -> State [ctor] .
        var R : Items .
        rl < first, item(0) R > => < second, R > [narrowing] .""",
        f"< first, {elements}{' X' if is_symbolic else ''} >",
        "< second, U:Items >",
        "< third, U:Items >",
        "Items" if is_symbolic else None,
    )


def rules(size: int, is_symbolic: bool) -> Model:
    """A chain of control points, each a constant with a rule of its own."""
    points = " ".join(f"p{number}" for number in range(size + 1))
    steps = "\n".join(f"rl [r{n}] : < p{n}, C > => < p{n + 1}, s(C) > [narrowing] ." for n in range(size))
    return Model(
        f"""sorts Point Count State .
        ops {points} lost : -> Point [ctor] .
        op 0 : -> Count [ctor] .  op s : Count -> Count [ctor iter] .
        op <_,_> : Point Count -> State [ctor] .
        var C : Count .
        {steps}""",
        f"< p0, {'X' if is_symbolic else '0'} >",
        f"< p{size}, U:Count >",
        "< lost, U:Count >",
        "Count" if is_symbolic else None,
    )


SHAPES: list[tuple[str, int, Callable[[int, bool], Model]]] = [
    ("nested term", 100_000, nested),
    ("multiset", 10_000, lambda size, is_symbolic: collection(size, is_symbolic, "assoc comm")),
    ("list", 10_000, lambda size, is_symbolic: collection(size, is_symbolic, "assoc")),
    ("rules", 5_000, rules),
]


@dataclass(frozen=True)
class Command:
    name: str
    arguments: list[str]
    answer: str
    """What a right answer holds."""


def prepare(model: Model, path: Path) -> list[Command]:
    """Writes the model. The state is an equation's right side, since it is too long for a command line."""
    sort = model.variable_sort
    domain, start = (sort, f"start(X:{sort})") if sort else ("", "start")
    state = model.state.replace("X", f"X:{sort}")
    search = f"vu-narrow [1] {state}" if sort else f"search [1] {state}"
    module = f"mod M is\n{model.declarations}\nop start : {domain} -> State .\neq {start} = {state} .\nendm\n"
    path.write_text(module)
    script = path.with_name(f"{path.stem}-script.maude")
    script.write_text(f"mod M is\n{model.declarations}\nendm\n{search} =>* {model.reached} .\n")
    check = ["check", str(path), "--init", start, "--never"]
    return [
        Command("reduce", ["reduce", str(path), start], "<"),
        Command("check, holds", [*check, model.unreached], "holds"),
        Command("check, violated", [*check, model.reached], "violated"),
        Command("run", ["run", str(script)], "Solution 1"),
    ]


def measure(binary: Path, command: Command, timeout: float) -> tuple[float, float, bool]:
    """CPU seconds, peak MiB, and whether the answer is right."""
    # GNU time reads the peak memory, which a child of Python would inherit.
    timed = ["time", "-f", "%U %S %M", str(binary), *command.arguments, "--threads", "1", "--timeout", str(timeout)]
    done = subprocess.run(timed, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return user + system, kilobytes / 1024, done.returncode in (0, 1) and command.answer in done.stdout


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", type=Path, default=ROOT / "target/release/narrowfold")
    parser.add_argument("--only", default="", help="measure the rows whose name holds this")
    parser.add_argument("--scale", type=float, default=1, help="multiply every size by this")
    parser.add_argument("--timeout", type=float, default=120)
    parser.add_argument("--keep", type=Path, help="leave the inputs in this folder")
    options = parser.parse_args()

    print("| input | size | command | seconds | at ten times | MiB | at ten times |")
    print("| --- | ---: | --- | ---: | ---: | ---: | ---: |")
    all_right = True
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for shape, usual, build in SHAPES:
            for form in ("ground", "symbolic"):
                size = int(usual * options.scale)
                small, large = (
                    prepare(build(n, form == "symbolic"), folder / f"{shape.split()[0]}-{form}-{n}.maude")
                    for n in (size, GROWTH * size)
                )
                for pair in zip(small, large, strict=True):
                    if options.only not in f"{shape}, {form} {pair[0].name}":
                        continue
                    results = [measure(options.bin, command, options.timeout) for command in pair]
                    all_right &= all(is_right for _, _, is_right in results)
                    times = [f"{seconds:.2f}{'' if is_right else ' FAILED'}" for seconds, _, is_right in results]
                    memory = [f"{peak:.0f}" for _, peak, _ in results]
                    cells = [f"{shape}, {form}", f"{size:,}", pair[0].name, *times, *memory]
                    print(f"| {' | '.join(cells)} |", flush=True)
    return 0 if all_right else 1


if __name__ == "__main__":
    sys.exit(main())
