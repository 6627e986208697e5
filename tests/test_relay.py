"""Helper processes change nothing but the time. Each test runs in a fresh process, which has no threads."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from cablebed.store.database import open_store
from tests.support.closed_form import campaign, edit
from tests.support.services import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the steps share one process")

PRELUDE = """
import itertools, multiprocessing, os, signal, threading, time
from cablebed.errors import CablebedError, InputError
from cablebed.relay import can_fork, relay

def numbered(count):
    return ((number, number) for number in range(count))
"""


def python(code, *arguments, **options):
    command = [sys.executable, "-W", "error", "-c", PRELUDE + code, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, **options)


def printed(code, *arguments):
    with python(code, *arguments) as process:
        output = process.communicate(timeout=100)[0]
    assert process.returncode == 0
    return output.split()


def test_items_larger_than_a_pipe_come_back_in_order_and_each_step_remembers_its_own():
    code = """
table, totals = object(), itertools.count()
steps = [lambda n: (n, table, os.getpid(), bytes(3 << 20)), lambda work: (*work, next(totals), os.getpid())]
results = list(relay(numbered(40), steps, [table], fork=True))
assert all(n == work[0] == work[4] and work[1] is table for n, work in results)
print(len(results), len({os.getpid(), *(work[n] for _, work in results for n in (2, 5))}), next(totals))
"""
    assert printed(code) == ["40", "3", "0"]


@pytest.mark.parametrize(
    ("fault", "shown"),
    [
        ("raise InputError('wrong')", "2 wrong"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "1 a helper process"),
    ],
)
def test_a_step_that_fails_is_reported_after_the_items_before_it_and_no_helper_stays(fault, shown):
    code = f"""
def step(number):
    if number == 3:
        {fault}
    return number

try:
    for _, number in relay(numbered(50), [step, abs], [], fork=True):
        print(number)
except CablebedError as error:
    print(error.exit_code, error)
assert not multiprocessing.active_children()
"""
    assert " ".join(printed(code)).startswith(f"0 1 2 {shown}")


def test_helpers_end_with_a_killed_caller():
    code = """
steps = [lambda _: [os.getpid()], lambda first: [*first, os.getpid()]]
for _, helpers in relay(numbered(1), steps, [], fork=True):
    print(*helpers, flush=True)
    time.sleep(60)
"""

    def running(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
        except OSError:
            return False

    with python(code) as caller:
        helpers = caller.stdout.readline().split()
        assert [running(pid) for pid in helpers] == [True, True]
        caller.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(map(running, helpers)))


def test_a_process_with_threads_does_not_fork_and_one_that_may_not_goes_on_alone():
    code = """
def refuse():
    raise BlockingIOError

os.fork = refuse
print(*(pid == os.getpid() for _, pid in relay(numbered(2), [lambda _: os.getpid()], [], fork=True)))
threading.Thread(target=time.sleep, args=(60,), daemon=True).start()
print(can_fork())
"""
    assert printed(code) == ["True", "True", "False"]


def test_an_estimate_with_helpers_stores_the_same_bytes_and_resumes_from_its_checkpoints(site_path, tmp_path):
    code = """
import sys
from pathlib import Path
from cablebed.config.site import load_site
from cablebed.estimator import run, walk
from cablebed.store.database import open_store

site = load_site(Path(sys.argv[1]))
walk._BLOCKS_WORTH_A_FORK = 0
walk.can_fork = lambda: sys.argv[3] == "helpers"
with open_store(Path(sys.argv[2])) as store:
    print(run.catch_up(site, store, clock_ms=int(sys.argv[4])), os.times().children_user > 0)
"""
    road = '[[sections]]\nname = "road"\ndepth_m = 2\n'
    data = campaign(edit(site_path, append=road), 16)
    stored = {}
    for way in ("alone", "helpers"):
        with open_store(tmp_path / way) as store:
            data.store_in(store)
            for clock_ms in (data.times_ms[9 * 24], data.times_ms[-1]):
                hours, helped = printed(code, site_path, tmp_path / way, way, clock_ms)
                assert int(hours) > 0
                assert helped == str(way == "helpers")
            tables = ("point_block", "flag_period", "checkpoint")
            stored[way] = [store.execute(f"SELECT * FROM {table}").fetchall() for table in tables]
    assert len(stored["alone"][2]) > 1
    assert stored["alone"] == stored["helpers"]
