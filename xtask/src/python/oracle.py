"""Prints what this Python's `dis` module says, as lines of JSON, for `cargo xtask python`."""

import dis
import json
import marshal
import opcode
import sys
from collections.abc import Iterator
from types import CodeType

OPERANDS = [0, 1, 2, 3, 5, 17, 255, 258, 1027]
PRIVATE = vars(dis)
JUMPS = {*dis.hasjrel, *dis.hasjabs}


def effects(number: int, jump: bool) -> list[int] | None:
    try:
        return [dis.stack_effect(number, oparg if number in PRIVATE["hasarg"] else None, jump=jump) for oparg in OPERANDS]
    except ValueError:
        return None


def opcodes() -> Iterator[object]:
    caches = vars(opcode)["_inline_cache_entries"]
    for name, number in PRIVATE["_all_opmap"].items():
        generic = PRIVATE["deoptmap"].get(name, name)
        yield {
            "name": name,
            "opcode": number,
            "generic": generic,
            "cache": (caches + [0] * 99)[dis.opmap[generic]] if isinstance(caches, list) else caches.get(generic, 0),
            "operands": OPERANDS,
            "effects": effects(number, jump=False),
            "jump_effects": effects(number, jump=True),
        }


def meaning(instruction: dis.Instruction) -> str | None:
    """The text for an operand, unless it is long, or depends on hashing or on an address."""
    if instruction.opcode in JUMPS:
        # From 3.13 Python names a label, where casegen gives the offset.
        return f"{instruction.argrepr.split()[0]} {instruction.argval}"
    text = instruction.argrepr.encode("ascii", "backslashreplace").decode()
    is_stable = len(text) < 400 and "frozenset({" not in text and not isinstance(instruction.argval, CodeType)
    return text if is_stable else None


def instructions(code: CodeType) -> Iterator[object]:
    lines = {offset: line for start, end, line in code.co_lines() for offset in range(start, end, 2)}
    for it in dis.get_instructions(code):
        yield [it.offset, it.opname, it.arg, it.argval if it.opcode in JUMPS else None, lines.get(it.offset), meaning(it)]
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from instructions(constant)


def main() -> None:
    """The opcodes, and then the instructions of each file that the arguments name."""
    sys.set_int_max_str_digits(0)
    print(json.dumps(list(opcodes())))
    for path in sys.argv[1:]:
        with open(path, "rb") as file:
            print(json.dumps(list(instructions(marshal.loads(file.read()[16:])))))


main()
