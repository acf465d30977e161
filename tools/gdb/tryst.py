"""Tryst's fibers in gdb. Load it with `source tryst.py`; it works on core files too.

    info fibers           list the fibers that have started
    fiber ID [COMMAND]    show a suspended fiber's backtrace, or run COMMAND on its stack
"""

import collections
import struct

import gdb
import gdb.unwinder

Fiber = collections.namedtuple("Fiber", "id name origin state stack_pointer")
FrameId = collections.namedtuple("FrameId", "sp pc")

# The values of a wait word that is not committed: see sched/fiber/fiber_state.h.
WAITING = (1, 2)

# The registers in a SwitchFrame, and its size: see runtime/context.h.
X86_FRAME = ("rbp", "rbx", "r12", "r13", "r14", "r15", "rip"), 56
AARCH64_FRAME = ("x29", "pc", *("x%d" % number for number in range(19, 29))), 160


def words(address, count=1):
    return struct.unpack("%dQ" % count, gdb.selected_inferior().read_memory(address, 8 * count))


def text(address):
    pointer = gdb.Value(address).cast(gdb.lookup_type("char").pointer())
    return "".join(c if c.isprintable() else "?" for c in pointer.string("utf-8", "replace"))


def spawn_site(location):
    """Reads a std::source_location."""
    if location == 0:
        return ""
    file, _, line_and_column = words(location, 3)
    return "%s:%d" % (text(file), line_and_column & 0xFFFFFFFF)


def fibers():
    """Follows runtime/debug_index.h."""
    try:
        address = int(gdb.parse_and_eval("(unsigned long) &tryst_debug_index"))
        (index,) = words(address)
    except gdb.error:
        raise gdb.GdbError("No running program with Tryst's symbols.") from None
    if index == 0:
        return
    _, slab, stack_size, user, id_at, name_at, origin_at, context_at, word_at = words(index, 9)
    while slab != index:
        _, slab, stacks, count = words(slab, 4)
        for record in words(stacks, count * stack_size // 8)[user // 8 :: stack_size // 8]:
            if record == 0:
                continue
            (stack_pointer,) = words(record + context_at)
            waiting = words(record + word_at)[0] in WAITING
            yield Fiber(
                id=words(record + id_at)[0],
                name=text(words(record + name_at)[0]),
                origin=spawn_site(words(record + origin_at)[0]),
                state="running" if stack_pointer == 0 else "blocked" if waiting else "ready",
                stack_pointer=stack_pointer,
            )


class FiberUnwinder(gdb.unwinder.Unwinder):
    """Makes a fiber the caller of the innermost frame, which changes no register or memory."""

    def __init__(self):
        super().__init__("tryst")
        self.fiber = None

    def show(self, fiber):
        self.fiber = fiber
        gdb.invalidate_cached_frames()

    def __call__(self, frame):
        if self.fiber is None or frame.level() != 0:
            return None
        names, size = AARCH64_FRAME if "aarch64" in frame.architecture().name() else X86_FRAME
        saved = dict(zip(names, words(self.fiber.stack_pointer, len(names))), sp=self.fiber.stack_pointer + size)
        values = {name: gdb.Value(word).cast(frame.read_register(name).type) for name, word in saved.items()}
        caller = frame.create_unwind_info(FrameId(sp=values["sp"], pc=frame.read_register("pc")))
        for name, value in values.items():
            caller.add_saved_register(name, value)
        return caller


class InfoFibers(gdb.Command):
    """List Tryst's fibers."""

    def __init__(self):
        super().__init__("info fibers", gdb.COMMAND_STATUS)

    def invoke(self, argument, from_tty):
        row = "%-8s %-8s %-20s %s"
        print(row % ("Id", "State", "Name", "Spawned at"))
        for fiber in sorted(fibers()):
            print(row % (fiber.id, fiber.state, fiber.name, fiber.origin))


class OnFiber(gdb.Command):
    """Show a suspended fiber's backtrace, or run a command on its stack.
    Usage: fiber ID|NAME [COMMAND], as in: fiber 7 frame apply level 3 info locals"""

    def __init__(self, unwinder):
        super().__init__("fiber", gdb.COMMAND_STACK)
        self.unwinder = unwinder

    def invoke(self, argument, from_tty):
        wanted, _, command = argument.strip().partition(" ")
        found = [f for f in fibers() if wanted and wanted in (str(f.id), f.name)]
        if not found:
            raise gdb.GdbError("There is no fiber '%s'; see `info fibers`." % wanted)
        if found[0].state == "running":
            raise gdb.GdbError("It is running on one of the threads; see `info threads`.")
        self.unwinder.show(found[0])
        try:
            output = gdb.execute(command or "backtrace", to_string=True)
        finally:
            self.unwinder.show(None)
        # Frame 0 is the selected thread's own.
        print(output.partition("\n")[2] if output.startswith("#0 ") else output, end="")


_unwinder = FiberUnwinder()
gdb.unwinder.register_unwinder(None, _unwinder, replace=True)
InfoFibers()
OnFiber(_unwinder)
