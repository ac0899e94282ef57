package contract

import (
	"errors"
	"strings"
	"testing"

	"github.com/freqlite/freqlite/vtab/host"
)

func TestPlanning(t *testing.T) {
	each(t, func(f *fixture) {
		f.gives("2", "SELECT k FROM t WHERE v = 'GREEN' COLLATE NOCASE ORDER BY k DESC")
		f.noted("Constraint 1 2 NOCASE false false NULL", "BestIndex [{0 true}] 3", "Argument GREEN false  false", "Filter 7 my plan")
		f.gives("1", "SELECT count(*) FROM t WHERE v < 'gref'")
		f.noted("Constraint 1 16 RTRIM false true gref")
		f.gives("1", "SELECT count(*) FROM t WHERE v = ?", "red ")
		f.noted("Argument red  false  true")
		f.gives("2", "SELECT count(*) FROM t WHERE k IN (3, 'x', 1.5, 1, NULL)")
		f.noted("Constraint 0 2 BINARY true false NULL", "Argument NULL true NULL,1,1.5,3,x false")
		f.gives("0", "SELECT count(*) FROM t WHERE k IN (SELECT 1 WHERE 0)")
		f.noted("Argument NULL true  false")
		f.gives("0", "SELECT count(*) FROM t WHERE k = nullif(random() * 0, 0)")
		f.noted("Argument NULL false  false")
		f.fails("no query solution", "SELECT * FROM upto")
	})
}

func TestBatches(t *testing.T) {
	each(t, func(f *fixture) {
		const summary = "SELECT count(*) || ' ' || total(value) || ' ' || total(rowid) || ' ' || total(n) || ' ' || total(typeof(value) = 'text') FROM "
		f.gives("0 0.0 0.0 0.0 0.0", summary+"upto(0)")
		f.gives("256 32896.0 32896.0 65536.0 0.0", summary+"upto(256)")
		f.gives("300 45150.0 45150.0 90000.0 1.0", summary+"upto(300)")
		f.gives("1000 500500.0 500500.0 1000000.0 3.0", summary+"upto(1000)")
		f.gives("1,1,2,1,2,3", "SELECT group_concat(b.value) FROM upto(3) AS a, upto(a.value) AS b")
		f.gives("2,2", "SELECT group_concat((SELECT value FROM upto(a.value + 1) LIMIT 1 OFFSET 1)) FROM upto(2) AS a")
	})
}

func TestMatch(t *testing.T) {
	each(t, func(f *fixture) {
		f.gives("0,1,1", "SELECT group_concat(v MATCH 'gre') FROM t")
		f.gives("1", "SELECT group_concat(k) FROM t WHERE v NOT MATCH 'gre'")
		f.gives("1,3", "SELECT group_concat(k) FROM t WHERE NOT v MATCH 'en' OR k = 3")
		f.gives("0", "SELECT v MATCH 'r' FROM upto(1) LEFT JOIN t ON k = 9")
		f.fails("unable to use function MATCH", "SELECT 'text' MATCH 't'")
	})
}

func TestWrites(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec("BEGIN; INSERT OR REPLACE INTO t VALUES (4, 'blue')")
		f.noted("Update NULL,NULL,4,blue 5")
		f.exec("UPDATE t SET v = NULL WHERE k = 2; DELETE FROM t WHERE k = 3")
		f.noted("Update 2,2,unchanged,NULL 4", "Update 3 4")
		f.exec("COMMIT")
		f.noted("Sync", "Finish")
		f.exec("BEGIN; DELETE FROM t; ROLLBACK")
		f.noted("Finish")
		f.faults["Update"] = func() error { return &host.Error{Code: host.CodeConstraint, Message: "taken"} }
		f.exec("INSERT OR IGNORE INTO t VALUES (1, 1)")
		f.fails("taken", "INSERT INTO t VALUES (1, 1)")
	})
}

func TestLifeOfATable(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec(`ATTACH ':memory:' AS other; CREATE VIRTUAL TABLE other."a b" USING probe(WITHOUT, ROWID)`)
		f.noted("Create other a b [WITHOUT ROWID]")
		f.exec(`INSERT INTO "a b" VALUES ('key', 1); DELETE FROM "a b"`)
		f.noted("Update key 4")
		f.exec(`ALTER TABLE "a b" RENAME TO c; SELECT * FROM c; DROP TABLE c`)
		f.noted("Rename c", "Connect other c [WITHOUT ROWID]", "Destroy")
		f.fails("incomplete input", "CREATE VIRTUAL TABLE bad USING probe(WITHOUT)")

		f.exec("CREATE TABLE t_DATA(a); CREATE TABLE t_mine(a)")
		want := "t_DATA"
		if f.name == "ncruces" {
			want = ""
		}
		f.gives(want, "SELECT coalesce(group_concat(name), '') FROM pragma_table_list WHERE type = 'shadow'")
	})
}

func TestIntegrity(t *testing.T) {
	each(t, func(f *fixture) {
		var version string
		f.must(f.db.QueryRowContext(f.Context(), "SELECT sqlite_version()").Scan(&version))
		if version < "3.44" {
			f.Logf("SQLite %s does not check virtual tables", version)
			return
		}
		f.gives("ok", "PRAGMA quick_check")
		f.noted("Integrity true")
		f.faults["Integrity"] = func() error { return &host.Error{Code: host.CodeCorrupt | 1<<8, Message: "damaged"} }
		f.gives("damaged", "PRAGMA integrity_check")
		f.noted("Integrity false")
		f.faults["Integrity"] = func() error { return &host.Error{Code: host.CodeBusy, Message: "later"} }
		f.fails("locked", "PRAGMA integrity_check")
	})
}

func TestEveryCallbackMayFailOrPanic(t *testing.T) {
	reaches := map[string]string{
		"Scalar": "SELECT echo(1)", "Step": "SELECT joined(1)", "Final": "SELECT joined(1)",
		"Create": "CREATE VIRTUAL TABLE u USING probe", "BestIndex": "SELECT * FROM t", "Open": "SELECT * FROM t",
		"Filter": "SELECT * FROM t", "Next": "SELECT count(*) FROM t", "Column": "SELECT * FROM t", "RowID": "SELECT rowid FROM t",
		"Match": "SELECT v MATCH 'a' FROM t", "Update": "DELETE FROM t", "Sync": "DELETE FROM t",
		"Rename": "ALTER TABLE t RENAME TO u", "Destroy": "DROP TABLE t",
	}
	each(t, func(f *fixture) {
		for callback, query := range reaches {
			want := "planted"
			if callback == "Destroy" && f.name != "ncruces" {
				want = "" // SQLite drops the message of xDestroy
			}
			for _, fault := range []func() error{func() error { return errors.New("planted") }, func() error { panic("planted") }} {
				f.exec("INSERT INTO t VALUES (1, 1)") // a rollback may have connected the table anew
				f.faults[callback] = fault
				err := f.try(query)
				if err == nil || !strings.Contains(err.Error(), want) || strings.Count(err.Error(), "SQL logic error") > 1 {
					f.Errorf("a fault in %s gave %v", callback, err)
				}
				clear(f.faults)
				f.gives("t", "SELECT group_concat(name) FROM sqlite_schema")
			}
		}
	})
}
