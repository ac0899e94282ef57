package hosts

import "testing"

// Row i lacks just item i, so each search would run for years, and gives SQLite no row.
const progressHandlerScript = `
import json, sqlite3
db = sqlite3.connect(":memory:")
db.enable_load_extension(True)
db.load_extension("./freqlite")
db.execute("CREATE TABLE t(id INTEGER PRIMARY KEY, items TEXT)")
db.executemany("INSERT INTO t(items) VALUES (?)", [(json.dumps([j for j in range(60) if j != i]),) for i in range(60)])
db.execute("CREATE VIRTUAL TABLE ix USING bitmap(content=t, items ITEMS)")
db.commit()
for search in [
    "bitmap_itemsets('ix', 30) WHERE kind = 'maximal' AND max_size = 29",
    "bitmap_itemsets('ix', 1) WHERE top = 1 AND min_size = 30",
    "bitmap_itemset_count('ix', 1)",
    "bitmap_rules('ix', 1, 1)",
    "bitmap_rules('ix', 1, 0) WHERE top = 5 AND rank_by = 'lift'",
    "bitmap_rules('ix', 1, 0) WHERE min_lift = 2",
]:
    turns = []
    db.set_progress_handler(lambda: turns.append(1) or len(turns) > 20, 1000)
    try:
        print(db.execute("SELECT * FROM " + search).fetchone())
    except sqlite3.OperationalError as error:
        print(error.sqlite_errorname, end=" ")
db.set_progress_handler(None, 0)
print(db.execute("SELECT count(*) FROM bitmap_itemsets('ix', 59)").fetchone()[0])
`

func TestProgressHandlerStopsMining(t *testing.T) {
	p := python.prepare(t)
	const stopped = "SQLITE_INTERRUPT "
	p.expect(p.run(python.program, "-c", progressHandlerScript), stopped+stopped+stopped+stopped+stopped+stopped+"60")
}
