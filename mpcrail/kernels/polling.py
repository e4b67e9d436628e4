"""How a long kernel hears of Ctrl-C."""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

_CALLS_A_LOOK = 256  # a power of two
_COUNTER = "mpcrail_polls"


def _poll(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        counter = builder.module.globals.get(_COUNTER)
        if counter is None:
            counter = ir.GlobalVariable(builder.module, word, _COUNTER)
            counter.linkage, counter.initializer = "internal", word(0)
        count = builder.add(builder.load(counter), word(1))
        builder.store(count, counter)
        is_due = builder.icmp_unsigned("==", builder.and_(count, word(_CALLS_A_LOOK - 1)), word(0))
        with builder.if_then(is_due, likely=False):
            python = context.get_python_api(builder)
            check = numba.core.cgutils.get_or_insert_function(
                builder.module, ir.FunctionType(word, []), "PyErr_CheckSignals"
            )
            lock = python.gil_ensure()
            status = builder.call(check, [])
            python.gil_release(lock)
            with builder.if_then(builder.icmp_signed("!=", status, word(0)), likely=False):
                context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return numba.types.none(), generate


# It counts, and now and then runs Python's signal handlers. What they raise ends the kernel.
poll_interrupt: Callable[[], None] = (lambda: None) if numba.config.DISABLE_JIT else intrinsic(_poll)
