"""Translates one kernel of a PTX module to C++, instruction by instruction, for the emulator.

    python3 translate.py < KERNEL.ptx > KERNEL.cpp

The input is the module's shared declarations and one entry. An instruction that this does not know
is an error, so nothing in the shipped PTX goes untested.
"""

import re
import sys

BITS = {"pred": "bool", "b16": "u16", "b32": "u32", "b64": "u64", "f32": "f32", "f64": "f64"}
BINARY = {"add": "+", "sub": "-", "mul": "*", "and": "&", "or": "|", "xor": "^"}
CALLED = {"abs", "copysign", "div", "ex2", "fma", "lg2", "max", "min", "rcp", "rem", "rsqrt", "shl", "shr", "sqrt"}
COMPARISONS = {"eq": "==", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
OPPOSITES = {"neu": "==", "ltu": ">=", "leu": ">", "gtu": "<=", "geu": "<"}
SPECIAL = {"%tid.x": "machine.thread", "%ctaid.x": "machine.block", "%nctaid.x": "machine.blocks"}


class Kernel:
    def __init__(self, text):
        text = re.sub(r"//.*", "", text)
        text = re.sub(r"%f(?=[\d<])", "%fs", text)  # Register %f32 would hide the type f32.
        self.parameters = re.findall(r"\.param \.\w+ (\w+)", text)
        self.shared, self.shared_bytes = {}, 0
        self.body = text[text.index("{", text.index(".entry")) :]
        for kind, name, count in re.findall(r"\.shared \.align \d+ \.[a-z](\d+) (\w+)(?:\[(\d+)\])?;", text):
            if re.search(rf"\b{name}\b(?!\[)", self.body):
                self.shared[name] = self.shared_bytes
                self.shared_bytes += (int(kind) // 8 * int(count or 1) + 15) // 16 * 16

    def value(self, operand, kind):
        """Registers hold bits, which each instruction reads as the type that it names."""
        kind = "bool" if kind == "pred" else kind.replace("b", "u")
        if operand in SPECIAL:
            return f"{kind}({SPECIAL[operand]})"
        if operand in self.shared:
            return f"{kind}({self.shared[operand]})"
        if operand.startswith("%"):
            return f"as<{kind}>({operand[1:]})"
        if operand[:2] in ("0f", "0d"):
            return f"as<{kind}>({'u32' if operand[1] == 'f' else 'u64'}(0x{operand[2:]}ULL))"
        return f"{kind}({int(operand.rstrip('U'), 0) % 2**64}ULL)"

    def address(self, operand):
        base, _, offset = operand.strip("[]").partition("+")
        return f"{self.value(base, 'u64' if base.startswith('%rd') else 's32')} + {int(offset or 0)}LL"

    def instruction(self, name, operands):
        op, *parts = name.split(".")
        kind = parts[-1] if parts else ""
        if op == "bra":
            return f"goto {operands[0]};"
        if op in ("ret", "bar", "membar"):
            return {"ret": "return;", "bar": "machine.barrier();", "membar": ";"}[op]
        target, sources = operands[0], operands[1:]
        if op == "st":
            return f"{parts[-2]}Store({self.address(target)}, {self.value(sources[0], kind)});"
        if op == "mov" and target.startswith("{"):
            low, high = target.strip("{}").split(",")
            bits = self.value(sources[0], "u64")
            return f"{low.strip()[1:]} = u32({bits}); {high.strip()[1:]} = u32({bits} >> 32);"
        return f"put({target[1:]}, {self.result(op, parts, kind, sources)});"

    def result(self, op, parts, kind, sources):
        if op == "ld" and "param" in parts:
            return f"as<{kind}>(arguments[{self.parameters.index(sources[0].strip('[]'))}])"
        if op == "ld":
            space = "shared" if "shared" in parts else "global"
            return f"{space}Load<{kind.replace('b', 'u')}>({self.address(sources[0])})"
        if op == "atom":
            return f"{parts[0]}Atomic_{parts[1]}({self.address(sources[0])}, {self.value(sources[1], kind)})"
        if op == "mov" and sources[0].startswith("{"):
            low, high = (self.value(half.strip(), "u32") for half in sources[0].strip("{}").split(","))
            return f"(u64({high}) << 32 | {low})"
        if op == "cvt":
            inner = self.value(sources[0], kind)
            rounded = {"rni": f"__builtin_nearbyint({inner})", "rzi": f"__builtin_trunc({inner})"}
            return f"{parts[-2]}({rounded.get(parts[0], inner)})"
        if op == "selp":
            return f"({self.value(sources[2], 'pred')} ? {self.value(sources[0], kind)} : {self.value(sources[1], kind)})"
        a, *rest = (self.value(source, "u32" if op in ("shl", "shr") and i else kind) for i, source in enumerate(sources))
        if op == "setp":
            b = rest[0]
            if parts[0] in OPPOSITES:
                return f"!({a} {OPPOSITES[parts[0]]} {b})"
            other = {"ne": f"({a} < {b} || {a} > {b})", "nan": f"({a} != {a} || {b} != {b})"}
            other["num"] = "!" + other["nan"]
            other["equ"] = "!" + other["ne"]
            return other.get(parts[0]) or f"({a} {COMPARISONS[parts[0]]} {b})"
        if "wide" in parts and op == "mul":
            return f"({kind[0]}64({a}) * {rest[0]})"
        if op in BINARY and "hi" not in parts:
            return f"({a} {BINARY[op]} {rest[0]})"
        if op in CALLED:
            return f"ptx_{op}({', '.join([a, *rest])})"
        if op == "mad" and "lo" in parts:
            return f"({a} * {rest[0]} + {rest[1]})"
        return {"mov": a, "cvta": a, "neg": f"(-{a})", "not": f"({'!' if kind == 'pred' else '~'}{a})"}[op]

    def lines(self):
        yield '#include "ptx.h"'
        yield f'extern "C" const unsigned sharedBytes = {self.shared_bytes};'
        yield 'extern "C" void run(const u64* arguments) {'
        yield "u32 temp;"
        for kind, name, count in re.findall(r"\.reg \.(\w+)\s+%(\w+)<(\d+)>", self.body):
            yield f"{BITS[kind]} {', '.join(f'{name}{i}' for i in range(int(count)))};"
        for line in map(str.strip, self.body.splitlines()):
            if line.endswith(":"):
                yield line + ";"
            elif line.endswith(";") and not line.startswith("."):
                guard, name, operands = re.fullmatch(r"(?:@(!?%\w+)\s+)?([\w.]+)\s*(.*);", line).groups()
                statement = self.instruction(name, re.findall(r"\{[^}]*\}|[^,\s]+", operands))
                yield f"if ({guard.replace('%', '')}) {{ {statement} }}" if guard else statement
        yield "}"


if __name__ == "__main__":
    print("\n".join(Kernel(sys.stdin.read()).lines()))
