"""A study's model for test_slurm.py.

Its first import fails, and the next notes what that left.
In Dask's first job it stalls, until SLURM ends that job.
"""

import itertools
import json
import os
import shutil
import socket
import ssl
import time
from pathlib import Path

import psutil

CALLS_BEFORE_STALLING = 20
SLURMS_OWN = ("slurmd", "slurmstepd", "srun")
calls = itertools.count()


def megabytes_of_this_jobs_snakemakes():
    for each in psutil.process_iter(["cmdline", "cwd", "environ", "memory_info"]):
        job = (each.info["environ"] or {}).get("SLURM_JOB_ID")
        is_here = job == os.environ["SLURM_JOB_ID"] and each.info["cwd"] == str(Path.cwd())
        if is_here and each.info["cmdline"][1:3] == ["-m", "snakemake"]:
            yield each.info["memory_info"].rss / 1e6


if not Path("tried").exists():
    Path("tried").touch()
    Path("overhead").write_text(json.dumps([*megabytes_of_this_jobs_snakemakes()]))
    raise MemoryError
shutil.copy("results/studies/mine/variance.csv", "after-the-failure")


def simulate(x, rng):
    if next(calls) == CALLS_BEFORE_STALLING and "job1" in (words := workers_command()):
        Path(f"seen-by-{os.getpid()}.json").write_text(json.dumps(look_around(words)))
        time.sleep(600)
    return x[0] * rng.normal()


def workers_command():
    commands = (each.cmdline() for each in psutil.Process().parents())
    return next(words for words in commands if "--tls-key" in words)


def look_around(words):
    """What the study has opened on this node, and whom its scheduler answers."""
    key = Path(words[words.index("--tls-key") + 1])
    listening = [each for each in psutil.net_connections() if each.status == psutil.CONN_LISTEN]
    ours = [each for each in listening if psutil.Process(each.pid).name() not in SLURMS_OWN]
    address = words[words.index("distributed.cli.dask_worker") + 1]
    return {
        "scheduler": address,
        "listening": sorted({each.laddr.ip for each in ours}),
        "modes": [oct(path.stat().st_mode & 0o777) for path in (key.parent, key)],
        "answers with keys": answers(address, (key.with_name("cert"), key)),
        "answers without keys": answers(address, None),
    }


def answers(address, keys):
    """Whether the scheduler sends its greeting. This client trusts any, so a refusal is not its."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if keys:
        context.load_cert_chain(*keys)
    host, port = address.partition("://")[2].split(":")
    with socket.create_connection((host, int(port)), timeout=30) as plain:
        try:
            with context.wrap_socket(plain) as connection:
                return bool(connection.recv(1))
        except (ssl.SSLError, ConnectionError):
            return False
