"""wrappers.py MEASURE ARGUMENT... prints, as JSON, the nanoseconds that freqlite and the stock driver take."""

import json
import sqlite3
import sys
from time import perf_counter_ns as now

import freqlite


def race(ours, stock, repeats=1, budget=0.3):
    """Takes turns, and gives each side's best."""
    assert ours() == stock()
    best, deadline, turns = [float("inf")] * 2, now() + budget * 1e9, 0
    while turns < 3 or now() < deadline:
        turns += 1
        for side, run in enumerate((ours, stock)):
            start = now()
            for _ in range(repeats):
                run()
            best[side] = min(best[side], (now() - start) // repeats)
    return best


def lookup(path):
    ours, stock, sql = freqlite.connect(path), sqlite3.connect(path), "SELECT carrier, origin FROM flights WHERE rowid = ?"
    return race(lambda: ours.execute(sql, (7,)).fetchone(), lambda: stock.execute(sql, (7,)).fetchone(), 1000)


def query(packed, plain, sql):
    ours, stock = freqlite.connect(packed), sqlite3.connect(plain)
    return race(lambda: ours.execute(sql).fetchall(), lambda: stock.execute(sql).fetchall(), budget=0.15)


def request(path):
    import django
    from django.conf import settings
    from django.db import connections, models

    engines = {"default": "django.db.backends.sqlite3", "ours": "freqlite.django"}
    settings.configure(DATABASES={alias: {"ENGINE": engine, "NAME": path} for alias, engine in engines.items()})
    django.setup()

    class Flight(models.Model):
        rowid = models.IntegerField(primary_key=True)
        carrier, origin = models.TextField(), models.TextField()

        class Meta:
            app_label, db_table = "bench", "flights"

    def count(alias):
        try:
            return Flight.objects.using(alias).filter(carrier="UA", origin="EWR").count()
        finally:
            connections[alias].close()

    with connections["ours"].cursor() as cursor:
        for start in range(1, 50_000, 1000):
            cursor.execute("UPDATE flights SET dep_delay = dep_delay + 1 WHERE rowid BETWEEN %s AND %s", [start, start + 999])
    connections["ours"].close()
    return race(lambda: count("ours"), lambda: count("default"), budget=1)


json.dump(globals()[sys.argv[1]](*sys.argv[2:]), sys.stdout)
