"""An algorithm in the background."""

import threading

import pytest

from psle_opt import Instance
from psle_opt.solvers import Task
from psle_opt.solvers.common.background import Background

TASK = Task(Instance.of([1, 2], -1))


@pytest.mark.parametrize("has_thread", [False, True])
def test_a_finding_is_handed_out_only_from_its_work_on(has_thread):
    findings, is_done = ["none"], threading.Event()

    def algorithm():
        for name in "abc":
            findings.append(name)
            yield 10
        is_done.set()

    background = Background(algorithm(), lambda: findings[-1], has_thread)
    assert not has_thread or is_done.wait(60)
    seen = [background.finding_after(work, TASK) for work in (0, 9, 10, 25, 1000)]
    assert seen == ["none", "none", "a", "b", "c"]
    background.close()


@pytest.mark.parametrize("has_thread", [False, True])
def test_its_error_reaches_the_search(has_thread):
    background = Background((1 // each for each in (1, 0)), lambda: None, has_thread)
    with pytest.raises(ZeroDivisionError):
        background.finding_after(5, TASK)


def test_a_task_that_must_stop_does_not_wait():
    background = Background(iter(lambda: 0, None), lambda: "first", True)
    assert background.finding_after(5, Task(TASK.instance, interrupted=True)) == "first"
    background.close()
