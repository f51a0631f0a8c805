"""A cache on a file system without locks. A preloaded library refuses them in one folder."""

import contextlib
import errno
import json
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

from mlmc_core.errors import CacheError
from mlmc_core.toolkit.sampling.cache_file import CacheFile

LIBRARY = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int fcntl64(int descriptor, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    if (command == F_SETLK || command == F_SETLKW || command == F_GETLK) {
        char link[64], path[4096] = "";
        snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
        if (readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/lockless/")) {
            errno = atoi(getenv("REFUSAL"));
            return -1;
        }
    }
    int (*real)(int, int, ...) = dlsym(RTLD_NEXT, "fcntl");
    return real(descriptor, command, argument);
}
int fcntl(int descriptor, int command, ...) __attribute__((alias("fcntl64")));
"""
SCRIPT = """
import json, os, shutil, sys
from mlmc_core.errors import CacheError
from mlmc_core.toolkit.sampling.cache_file import CacheFile

PATH = "lockless/cache/runs.sqlite"
for number in sys.argv[1:]:
    os.environ["REFUSAL"] = number
    for opened in (CacheFile, CacheFile.for_reading):
        try:
            opened(PATH)
        except CacheError as error:
            print(error)

# What the message advises.
shutil.move("lockless/cache", "local")
os.symlink("../local", "lockless/cache")
print(json.dumps(CacheFile(PATH).header()))
"""


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and cc")
def test_a_lack_of_locks_is_named_and_the_advice_works(tmp_path):
    with contextlib.closing(CacheFile(tmp_path / "lockless/cache/runs.sqlite")) as file:
        file.migrate()
        file.update_header({"seed": 7})
    library = tmp_path / "no_locks.so"
    compiler = ["cc", "-shared", "-fPIC", "-o", library, "-x", "c", "-", "-ldl"]
    subprocess.run(compiler, input=LIBRARY, text=True, check=True)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, str(errno.ENOSYS), str(errno.ENOLCK)],
        cwd=tmp_path,
        env=os.environ | {"LD_PRELOAD": str(library), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    *messages, header = done.stdout.splitlines()
    refusals = [errno.ENOSYS, errno.ENOSYS, errno.ENOLCK, errno.ENOLCK]
    for message, number in zip(messages, refusals, strict=True):
        assert f"gives no locks ({os.strerror(number)})" in message
        assert "symbolic link" in message
    assert json.loads(header) == {"seed": 7}
    assert [each.name for each in (tmp_path / "local").iterdir()] == ["runs.sqlite"]


def test_looking_for_the_cause_leaves_a_runs_lock_in_place(tmp_path):
    path = tmp_path / "runs.sqlite"
    other = (
        "import sqlite3, sys; sqlite3.connect(sys.argv[1], timeout=0).execute('BEGIN EXCLUSIVE')"
    )
    with contextlib.closing(CacheFile(path)):
        with pytest.raises(CacheError, match="in use by another run"):
            CacheFile(path)
        done = subprocess.run([sys.executable, "-c", other, path], capture_output=True, text=True)
    assert "database is locked" in done.stderr
