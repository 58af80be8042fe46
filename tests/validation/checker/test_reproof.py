import _thread
import threading
import time

import pytest

from defloc_validation.checker.reproof import _interruptibly


def test_ctrl_c_stops_a_solver_even_where_it_cannot_break_into_a_wait():
    """`interrupt_main` is heard only between waits, as Ctrl-C is on Windows. The solver misses the first call."""
    stops, heard = threading.Semaphore(0), []

    def solve():
        time.sleep(0.1)
        _thread.interrupt_main()
        heard.append(stops.acquire(timeout=10) and stops.acquire(timeout=10))

    with pytest.raises(KeyboardInterrupt):
        _interruptibly(solve, stops.release)
    assert heard == [True]
