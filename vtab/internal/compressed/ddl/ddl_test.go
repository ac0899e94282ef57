package ddl

import (
	"slices"
	"testing"
)

var definitions = []string{
	`CREATE TABLE t(a, b)`,
	"CREATE TABLE [t] ( -- a comment, with a comma\n 'a' varchar ( 10 , 2 ) /* and (another */ NOT NULL ON CONFLICT FAIL DEFAULT - 1, b)",
	`CREATE TABLE "t"(a TEXT DEFAULT ('*/' || '%2A') CONSTRAINT c CHECK(a*2/3 <> '--'), b AS(a||'x')STORED, CHECK(main.t.b > 0) UNIQUE(a))`,
	`CREATE TABLE t(id INTEGER PRIMARY KEY, a ANY, p INT REFERENCES t ON DELETE SET DEFAULT, q INT, FOREIGN KEY (q) REFERENCES 't'(id)) STRICT`,
}

func TestBackingTablesGoBackToTheSameText(t *testing.T) {
	for _, sql := range definitions {
		def, err := Parse(sql)
		if err == nil {
			err = def.Compress([]string{"A"})
		}
		if err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
		backing := def.Backing(nil)
		if got := CompressedColumns(backing); !slices.Equal(got, []string{"a"}) {
			t.Errorf("%s compresses %q", backing, got)
		}
		back, err := FromBacking(backing, "t", def.Spelling())
		if err != nil || back.SQL != sql {
			t.Errorf("%s came back from %s as %+v, %v", sql, backing, back, err)
		}
	}
}

func TestStatementsTellWhatTheyOmit(t *testing.T) {
	for sql, want := range map[string]bool{
		`INSERT INTO t VALUES (1)`:                                    false,
		`INSERT INTO t DEFAULT VALUES`:                                true,
		`insert or replace into main."T" as x ([B], 'A') select 1, 2`: false,
		`REPLACE INTO t(b) SELECT a FROM u`:                           true,
		`WITH replace(a) AS (SELECT 1) REPLACE INTO t(b) VALUES (1)`:  true,
		`/* (a) */ INSERT INTO t /* (a) */ (b) VALUES ('(a)')`:        true,
	} {
		if w, ok := ParseWrite(sql); !ok || !w.Insert || w.Omits("a") != want {
			t.Errorf("%s: got %+v, want Omits to be %v", sql, w, want)
		}
	}
}

func TestUpdatesTellWhatTheySet(t *testing.T) {
	for sql, want := range map[string]struct{ sets, from bool }{
		`UPDATE t SET a = 1`:                                             {true, false},
		`UPDATE t SET b = a IS DISTINCT FROM c, 'A' = 2`:                 {true, false},
		`UPDATE OR IGNORE t AS x NOT INDEXED SET (b, a) = (1, 2) FROM u`: {true, true},
		`UPDATE t SET b = (SELECT c, a FROM u) WHERE a = 1`:              {false, false},
		`WITH u AS (SELECT 1) UPDATE t SET b = max(c, a) FROM u, a`:      {false, true},
		`DELETE FROM t WHERE a = 1`:                                      {false, false},
	} {
		if w, ok := ParseWrite(sql); !ok || w.Sets("a") != want.sets || w.From != want.from {
			t.Errorf("%s: got %+v, want %+v", sql, w, want)
		}
	}
}

func TestTriggersKeepTheirMeaning(t *testing.T) {
	def, err := Parse(`CREATE TABLE t(id, s)`)
	if err == nil {
		err = def.Compress([]string{"s"})
	}
	if err != nil {
		t.Fatal(err)
	}
	for refused, steps := range map[bool][]string{
		true: {
			"new.s = name", "(new.s) = name", "new.s = +name", "+new.s IS NOT (name)", "CAST(new.s AS TEXT) < name", "new.s = 'u'.name",
			"(new.s, 1) = (name, 1)", "(1, new.s) = (1, name)", "(new.s, new.id) IN (SELECT name, 1 FROM u)", "new.s BETWEEN 'a' AND name",
			"CASE new.s WHEN name THEN 1 END", "nullif(new.s, name)", "max(new.s, name)", "new.s UNION SELECT name FROM u",
			"1 FROM (SELECT new.s AS x), u WHERE x = name",
			"1 FROM (VALUES (new.s))", "1 FROM (SELECT new.s WHERE (SELECT s))", "1 FROM (SELECT new.s FROM u ORDER BY s)", "new.s FROM u AS new", "OLD.s FROM old", "1; UPDATE new SET x = new.s", "1; DELETE FROM old WHERE old.s = 'a'",
		},
		false: {
			"new.s", "name = new.s", "new.s <> old.s", "new.s IS NOT NULL", "new.s IN ('a', 'b')", "new.s BETWEEN 'a' AND 'b'",
			"new.s NOT LIKE name", "lower(new.s) = name", "(new.s || 'x') = name", "coalesce(new.s, name)", "1; INSERT INTO u VALUES (new.id, new.s)",
			"1; INSERT INTO new(old, new) VALUES (old.s, new.s)", "new.s FROM old",
		},
	} {
		for _, step := range steps {
			g, err := ParseTrigger("CREATE TRIGGER g AFTER UPDATE ON t BEGIN SELECT " + step + "; END")
			if err != nil {
				t.Fatal(err)
			}
			if _, err := def.Trigger(g, true); (err != nil) != refused {
				t.Errorf("%s: got %v, want refused to be %v", step, err, refused)
			}
		}
	}
}

func TestKeywordsAreQuotedOnTheWayBack(t *testing.T) {
	const want = `CREATE INDEX i ON "order"(n)`
	if got := Restore(`CREATE INDEX i ON order_rows(n)`, "order"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// FuzzText feeds every reader text that SQLite has not checked, as arguments and damaged schemas are.
func FuzzText(f *testing.F) {
	for _, sql := range definitions {
		f.Add(sql)
	}
	f.Add(`CREATE TRIGGER g AFTER UPDATE OF a ON t WHEN new.a = x BEGIN UPDATE t SET b = old.a WHERE t.b; END`)
	f.Add(`CREATE UNIQUE INDEX i ON t(a DESC, b + 1) WHERE t.a IS NOT NULL`)
	f.Add(`ALTER TABLE t ADD COLUMN c FPTEXT DEFAULT 1`)
	f.Add(`a FPTEXT CHECK (a > 0) REFERENCES u`)
	table, _, err := FromArguments("t", []string{"a FPTEXT", "b"})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(_ *testing.T, sql string) {
		if def, err := Parse(sql); err == nil && def.Compress([]string{"a"}) == nil {
			_, _ = FromBacking(def.Backing(nil), "t", "t")
			_, _ = def.DraftTable(), def.Arguments()
		}
		if def, _, err := FromArguments("t", []string{sql}); err == nil {
			_, _ = def.Backing(nil), def.DraftTable()
		}
		if change, err := ParseChange(sql); err == nil {
			_, _ = change.OnBacking(table)
			_, _ = table.Index(change.SQL)
		}
		if g, err := ParseTrigger(sql); err == nil {
			_, _ = table.Trigger(g, true)
		}
		_, _ = FromBacking(sql, "t", sql)
		_, _ = ParseWrite(sql)
		_, _ = Restore(sql, "t"), Rename(sql, "t", "u")
	})
}
