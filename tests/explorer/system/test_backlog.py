from explorer.system.backlog import Backlog
from explorer.system.kernel_list import Kernel, with_callees


def kernel(name, size, *callees):
    return Kernel("", name, (), size, list(callees))


def test_callees_come_first_the_longest_chain_begins_and_the_urgent_jumps_the_queue():
    leaf = kernel("leaf", 1)
    root, lone, clicked = kernel("root", 9, leaf), kernel("lone", 5), kernel("clicked", 1)
    backlog = Backlog()
    backlog.add([*with_callees([lone, root]), clicked])
    assert backlog.take(only_urgent=True) is None
    assert backlog.take(only_urgent=False) is leaf
    backlog.urge([clicked])
    assert [backlog.take(False) for _ in range(3)] == [clicked, lone, None]
    assert (backlog.size, backlog.urgent_share) == (16, 0)
    backlog.finish(clicked)
    backlog.finish(leaf)
    assert (backlog.size, backlog.urgent_share) == (14, 1)
    backlog.give_back(lone)
    assert [backlog.take(False) for _ in range(3)] == [root, lone, None]
