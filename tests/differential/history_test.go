package differential_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// history returns the steps of one seed. They do not depend on any answer, so
// they are the same on every host.
func history(seed uint64) []step {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0x5eed))}
	wal := g.oneIn(2)
	if wal {
		g.add(owner, "PRAGMA journal_mode = WAL")
	}
	g.add(owner, g.createTable())
	g.add(owner, "CREATE TABLE probe(i INTEGER, s TEXT, n TEXT COLLATE NOCASE, b)")
	g.add(owner, "INSERT INTO probe SELECT column1, column1, column1, column1 FROM (VALUES "+
		g.several(3, 6, ", ", func() string { return "(" + g.operand(pick(g, g.columns...)) + ")" })+")")
	// The oracle of a junction table takes quadratic time.
	if g.bulk = seed%8 == 7 && g.shape != junction; g.bulk {
		g.add(owner, g.insertBulk())
	}
	if !g.oneIn(6) {
		g.add(owner, g.insert(" OR IGNORE", g.span))
	}
	g.add(owner, g.createIndex())
	if g.oneIn(3) {
		g.add(owner, "INSERT INTO ix(ix) VALUES ('reorder gray')")
	}

	for range 60 {
		switch n := g.IntN(100); {
		case n < 42:
			g.add(pick(g, owner, owner, owner, owner, foreign), g.write())
		case n < 56:
			g.add(owner, pick(g, "BEGIN", "SAVEPOINT s", "SAVEPOINT s", "ROLLBACK TO s", "ROLLBACK TO s", "RELEASE s", "COMMIT", "COMMIT", "ROLLBACK"))
		case n < 66:
			g.add(pick(g, owner, owner, other), "INSERT INTO ix(ix) VALUES ('"+pick(g, commands...)+"')")
		case n < 73:
			g.disturb()
		case n < 76 && wal:
			g.add(other, "PRAGMA query_only = ON")
			g.add(other, "BEGIN") // to read an old snapshot
		case n < 78 && wal:
			g.add(other, "COMMIT")
			g.add(other, "PRAGMA query_only = OFF")
		default:
			g.ask(pick(g, owner, owner, other))
		}
	}
	g.add(other, "")
	g.add(owner, "COMMIT")
	g.add(other, "INSERT INTO ix(ix) VALUES ('integrity-check')")
	g.add(owner, "INSERT INTO ix(ix) VALUES ('merge')")
	g.add(owner, "INSERT INTO ix(ix) VALUES ('integrity-check')")
	g.ask(other)
	g.compare(other, "PRAGMA integrity_check", "SELECT 'ok'")
	return g.steps
}

var commands = []string{
	"merge", "merge", "merge", "merge", "merge", "merge", "compact", "rebuild", "integrity-check",
	"reorder", "reorder gray", "reorder hdo", "reorder gray segment=1", "reorder segment=2",
}

func (g *generator) add(connection, sql string) {
	g.steps = append(g.steps, step{connection: connection, sql: sql})
}

// disturb does something that changes no row by itself.
func (g *generator) disturb() {
	target := pick(g, g.columns...)
	c, value := target.name, pick(g, target.values...)
	switch g.IntN(12) {
	case 0, 1:
		g.add(pick(g, owner, foreign), "VACUUM")
	case 2, 3:
		g.add(pick(g, owner, foreign), "CREATE UNIQUE INDEX IF NOT EXISTS late ON t"+
			pick(g, "(u)", "(u, "+c+")", "(u % 50)", "(u) WHERE "+c+" IS NOT NULL", "(u COLLATE NOCASE DESC)"))
	case 4:
		g.add(pick(g, owner, foreign), "DROP INDEX IF EXISTS late")
	case 5:
		g.add(pick(g, owner, other), "")
	case 6:
		g.add(pick(g, owner, other), "SELECT freqlite_cache_size("+pick(g, "0", "2000", "1000000")+")")
	case 7:
		g.triggered = true
		g.add(pick(g, owner, foreign), "CREATE TRIGGER IF NOT EXISTS own "+pick(g, "AFTER INSERT", "AFTER UPDATE OF u")+
			" ON t BEGIN UPDATE OR IGNORE t SET "+c+" = "+value+" WHERE u >= new.u AND u < new.u + 3; END")
	case 8:
		g.add(pick(g, owner, foreign), "DROP TRIGGER IF EXISTS own")
	case 9:
		g.add(pick(g, owner, foreign), "ANALYZE")
	case 10:
		g.add(pick(g, owner, foreign), "DELETE FROM ix_log") // as a test cleaner would
	default:
		g.add(pick(g, owner, foreign), "PRAGMA recursive_triggers = "+pick(g, "ON", "OFF"))
	}
}

func (g *generator) write() string {
	conflict := pick(g, "", " OR REPLACE", " OR REPLACE", " OR REPLACE", " OR IGNORE", " OR IGNORE", " OR FAIL", " OR ABORT", " OR ROLLBACK")
	if g.triggered && conflict == " OR FAIL" {
		conflict = "" // one of the writes that no trigger sees, in docs/limits.md
	}
	switch n := g.IntN(20); {
	case n == 0 && g.shape < withoutRowID && !g.extreme:
		return g.appendCopies(conflict)
	case n < 7:
		return g.insert(conflict, pick(g, 1, 2, 5, g.span/3))
	case n < 9:
		return g.insert("", 4) + " ON CONFLICT DO " + pick(g, "NOTHING", "UPDATE SET "+g.assignment())
	case n < 16:
		return "UPDATE" + conflict + " t AS o SET " + g.several(1, 2, ", ", g.assignment) + g.where()
	default:
		return "DELETE FROM t AS o" + g.where()
	}
}

func (g *generator) insert(conflict string, rows int) string {
	keys := g.keys
	// Above the largest rowid SQLite would choose one at random.
	if g.shape < withoutRowID && !g.extreme && g.oneIn(2) {
		keys = nil
	}
	var names []string
	for _, c := range slices.Concat(keys, g.columns) {
		names = append(names, c.name)
	}
	unindexed := []string{"u"}
	if g.shape == textKeyWithRowID {
		unindexed = append(unindexed, "p")
	}
	values := g.several(1, rows, ", ", func() string {
		var row []string
		for _, k := range keys {
			row = append(row, g.keyValue(k))
		}
		for _, c := range g.columns {
			row = append(row, pick(g, c.values...))
		}
		for range unindexed {
			row = append(row, g.unindexedValue())
		}
		return "(" + strings.Join(row, ", ") + ")"
	})
	return "INSERT" + conflict + " INTO t(" + strings.Join(append(names, unindexed...), ", ") + ") VALUES " + values
}

// appendCopies adds a run of consecutive rowids, which the index reads as one range.
func (g *generator) appendCopies(conflict string) string {
	var names []string
	for _, c := range g.columns {
		names = append(names, c.name)
	}
	return fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT %[3]d) "+
		"INSERT%[1]s INTO t(%[2]s) SELECT %[2]s FROM n, (SELECT * FROM t ORDER BY u DESC LIMIT 2)", conflict, strings.Join(names, ", "), pick(g, 70, 140))
}

// insertBulk adds enough rows for long runs and many values.
func (g *generator) insertBulk() string {
	names, values := []string{"u"}, []string{"i"}
	for _, k := range g.keys {
		names, values = append(names, k.name), append(values, pick(g, "i", "i * 3 - 1000", "i + i / 100 * 5000"))
	}
	for _, c := range g.columns {
		choice := pick(g, "i", "i / 31", "i / 700", "i * i / 7", "(i % 997 = 0)")
		value := fmt.Sprintf("CASE %s %% %d", choice, len(c.values)+g.IntN(3))
		for i, v := range c.values {
			value += fmt.Sprintf(" WHEN %d THEN %s", i, v)
		}
		other := pick(g, "i", "i * 7919 % 1009 / 4.0", "'v' || (i % 3001)", "json_array(i % 2003, 'a')")
		if c.form == delimited {
			other = "(i % 2003) || '|a'"
		}
		names, values = append(names, c.name), append(values, value+" ELSE "+other+" END")
	}
	return fmt.Sprintf("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT %d) INSERT OR IGNORE INTO t(%s) SELECT %s FROM n",
		*bulkRows, strings.Join(names, ", "), strings.Join(values, ", "))
}

func (g *generator) unindexedValue() string {
	n := strconv.Itoa(g.IntN(2 * g.span))
	return pick(g, n, n, n, "'"+n+"'", "NULL", "NULL")
}

func (g *generator) assignment() string {
	switch k, c := pick(g, g.keys...), pick(g, g.columns...); g.IntN(9) {
	case 0:
		return k.name + " = " + g.keyValue(k)
	case 1:
		if !g.extreme {
			return k.name + " = " + k.name + pick(g, " + 1", " - 3", " + 70000")
		}
		return c.name + " = " + c.name
	case 2:
		return "u = " + g.unindexedValue()
	case 3:
		return "u = u + 1"
	default:
		return c.name + " = " + pick(g, c.values...)
	}
}

// where chooses the rows of a write.
func (g *generator) where() string {
	k := g.keys[0]
	switch g.IntN(12) {
	case 0:
		return ""
	case 1, 2, 3:
		return fmt.Sprintf(" WHERE u %% %d = %d", 2+g.IntN(8), g.IntN(2))
	case 4, 5:
		return " WHERE " + k.name + " BETWEEN " + g.keyValue(k) + " AND " + g.keyValue(k)
	case 6, 7:
		c := pick(g, g.columns...)
		return " WHERE " + c.name + " IS " + pick(g, c.values...)
	default:
		return " WHERE " + k.name + " IN (" + g.several(1, 4, ", ", func() string { return g.keyValue(k) }) + ")"
	}
}
