import itertools
import threading
from contextlib import closing

import pytest

from indexer.workers.executors import in_threads


def test_threads_work_together_and_keep_the_order():
    meeting = threading.Barrier(3, timeout=30)

    def square(number):
        meeting.wait()
        return number**2

    assert list(in_threads(square, range(30), 3)) == [number**2 for number in range(30)]


def test_threads_stay_a_little_ahead_and_end_with_their_reader():
    before, items = set(threading.enumerate()), itertools.count()
    with closing(in_threads(str, items, 2)) as results:
        assert next(results) == "0"
    assert next(items) == 5
    assert set(threading.enumerate()) <= before


def test_a_threads_error_reaches_the_reader():
    with pytest.raises(ZeroDivisionError):
        list(in_threads(lambda number: 1 / number, [2, 1, 0], 2))
