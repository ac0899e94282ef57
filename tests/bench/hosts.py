"""LIBRARY DATABASE QUERY... times queries through the loadable library, as gohosts does in Go."""

import json
import sqlite3
import sys
from time import perf_counter_ns as now

library, path, *queries = sys.argv[1:]
db = sqlite3.connect(path)
db.enable_load_extension(True)
db.load_extension(library)
results = []
for query in queries:
    rows = ["|".join(map(str, row)) for row in db.execute(query)]
    times, deadline = [], now() + 400_000_000
    while len(times) < 3 or now() < deadline:
        start = now()
        db.execute(query).fetchall()
        times.append(now() - start)
    results.append({"Time": min(times), "Rows": rows})
json.dump(results, sys.stdout)
