"""LIBRARY JOB does one job of the live suite through the loadable library, as livehost.go does through the driver."""

import json
import random
import sqlite3
import sys
import threading
import time
from pathlib import Path

library, job = sys.argv[1], json.loads(sys.argv[2])
now = time.perf_counter_ns
Result = dict[str, object]


def connect() -> sqlite3.Connection:
    """Open the job's database."""
    db = sqlite3.connect(job["Path"], isolation_level=None, timeout=60)
    if not job["Plain"]:
        db.enable_load_extension(True)
        db.load_extension(library)
    db.executescript(job["Setup"])
    return db


def ask(db: sqlite3.Connection, query: str) -> list[str]:
    """Return a query's rows as text."""
    return ["|".join(map(str, row)) for row in db.execute(query)]


def ask_anew(query: str) -> list[str]:
    """Connect, ask and close."""
    db = connect()
    rows = ask(db, query)
    db.close()
    return rows


def timed(mode: str) -> Result:
    """Take the queries in turn, once or for a second, and keep the least time of each."""
    db, queries = connect(), job["Queries"]
    times, rows, rounds, end = [1 << 62] * len(queries), [], 0, now() + 10**9
    while rounds == 0 or (mode != "once" and (rounds < 3 or now() < end)):
        rows, rounds = [], rounds + 1
        for i, query in enumerate(queries):
            start = now()
            rows.append(ask_anew(query) if mode == "connect" else ask(db, query))
            times[i] = min(times[i], now() - start)
    return {"Times": times, "Rows": rows}


def resident() -> int:
    """Return the bytes of the process that are in memory and belong to no file."""
    fields = Path("/proc/self/statm").read_text(encoding="ascii").split()
    return (int(fields[1]) - int(fields[2])) * 4096


def memory() -> Result:
    """Measure the process with its connections open."""
    pool = [connect() for _ in range(job["Connections"])]
    for db in pool:
        for query in job["Queries"]:
            ask(db, query)
    return {"Bytes": resident()}


def pooled() -> Result:
    """Ask on many threads, while another writes."""
    times: list[int] = []
    end = now() + job["Duration"]

    def read(first: int) -> None:
        db, queries, turn = connect(), job["Queries"], first
        while (start := now()) < end:
            ask(db, queries[turn % len(queries)])
            times.append(now() - start)
            turn += 1

    threads = [threading.Thread(target=read, args=(i,)) for i in range(job["Connections"])]
    for thread in threads:
        thread.start()
    db, draw, writes, due = connect(), random.Random(1), 0, now()
    while now() < end:
        db.execute(job["Write"], [draw.randint(1, job["Rows"])])
        writes, due = writes + 1, due + job["WriteEvery"]
        if not job["Plain"] and writes % 512 == 0:
            ask(db, "SELECT bitmap_automerge()")
        time.sleep(max(due - now(), 0) / 1e9)
    for thread in threads:
        thread.join()
    return {"Times": times, "Writes": writes}


mode = job["Mode"]
json.dump(memory() if mode == "memory" else pooled() if mode == "pool" else timed(mode), sys.stdout)
