package contract

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/freqlite/freqlite/vtab/host"
)

var awkward = []host.Value{
	{}, host.IntValue(0), host.IntValue(math.MinInt64), host.IntValue(math.MaxInt64),
	host.RealValue(1), host.RealValue(math.Inf(-1)), host.RealValue(5e-324),
	host.TextValue(""), host.TextValue("a\x00b"), host.TextValue("\x00"), host.TextValue("\xff\xc3"),
	host.TextValue(strings.Repeat("long", 5000)),
	host.BlobValue(nil), host.BlobValue([]byte{0}), host.BlobValue(make([]byte, 70000)),
}

func TestValuesSurviveEveryCrossing(t *testing.T) {
	each(t, func(f *fixture) {
		f.inside(func() {
			for _, want := range awkward {
				if _, err := f.nested("INSERT INTO t VALUES (0, ?)", want); err != nil {
					f.Error(err)
				}
				for _, query := range []string{"SELECT ?", "SELECT echo(?)", "SELECT v, ? FROM t ORDER BY rowid DESC"} {
					if got, err := f.nested(query, want); got != want || err != nil {
						f.Errorf("%s gave %s %.20q, %v; want %s %.20q", query, got.Type(), show(got), err, want.Type(), show(want))
					}
				}
			}
		})
		f.gives("0000", "SELECT hex(echo(zeroblob(2)))")
		f.gives("1", "SELECT echo(1"+strings.Repeat(", 'more'", 90)+")")
	})
}

func TestAggregate(t *testing.T) {
	each(t, func(f *fixture) {
		f.gives("red/green,grey", "SELECT group_concat(j, '/') FROM (SELECT joined(v) AS j FROM t GROUP BY k > 1)")
		f.gives("", "SELECT joined(v) FROM t WHERE 0")
	})
}

func TestTrust(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec(`PRAGMA trusted_schema=ON; CREATE TABLE p(a); CREATE INDEX i ON p(echo(a));
			CREATE VIEW innocuous AS SELECT echo(k) FROM t; CREATE VIEW ordinary AS SELECT ordinary(1);
			CREATE VIEW series AS SELECT * FROM upto(1); CREATE VIEW direct AS SELECT run()`)
		f.fails("non-deterministic", "CREATE INDEX j ON p(ordinary(a))")
		f.fails("unsafe use", "SELECT * FROM direct")
		f.exec("SELECT * FROM ordinary, series; PRAGMA trusted_schema=OFF; SELECT * FROM innocuous")
		f.fails("unsafe use", "SELECT * FROM ordinary")
		f.fails("unsafe use", "SELECT * FROM series")
	})
}

func TestErrorsKeepCodeAndMessage(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec("CREATE TABLE u(a UNIQUE); INSERT INTO u VALUES (1)")
		expect := func(query string, want host.Error) {
			_, err := f.nested(query)
			if err == nil || err.Error() != want.Message || host.CodeOf(err) != want.Code {
				f.Errorf("%s gave %q with code %d; want %+v", query, err, host.CodeOf(err), want)
			}
		}
		f.inside(func() {
			expect("SELECT * FROM nowhere", host.Error{Code: host.CodeError, Message: "no such table: nowhere"})
			expect("INSERT INTO u VALUES (1)", host.Error{Code: 2067, Message: "UNIQUE constraint failed: u.a"})
			expect("-- nothing", host.Error{Code: host.CodeError, Message: "no SQL statement to prepare"})
			for _, code := range []host.Code{host.CodeError, host.CodeTooBig, host.CodeCorrupt | 1<<8} {
				want := host.Error{Code: code, Message: "100% wrong"}
				f.faults["Scalar"] = func() error { return &want }
				f.faults["Filter"] = f.faults["Scalar"]
				expect("SELECT echo(1)", want)
				expect("SELECT * FROM t", want)
			}
		})
	})
}

func TestConnectionState(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec("CREATE TABLE u(a COLLATE NOCASE, b); ATTACH ':memory:' AS other")
		f.inside(func() {
			if !f.conn.Autocommit() || f.conn.Writing("main") || f.conn.Interrupted() != nil {
				f.Error("an idle connection is in a transaction, or interrupted")
			}
		})
		f.exec("BEGIN; INSERT INTO u VALUES (1, 1), (2, 2)")
		f.inside(func() {
			if f.conn.Autocommit() || !f.conn.Writing("main") || f.conn.Writing("other") || f.conn.Changes() != 2 {
				f.Error("the open transaction is not seen as it is")
			}
			if f.conn.SetLastInsertRowID(1 << 40); f.conn.LastInsertRowID() != 1<<40 {
				f.Error("the last rowid was not set")
			}
			for column, want := range map[string]string{"a": "NOCASE", "b": "BINARY", "c": ""} {
				if got, err := f.conn.Collation("main", "u", column); got != want || (err != nil) != (want == "") {
					f.Errorf("the collation of %s is %q, %v; want %q", column, got, err, want)
				}
			}
			control := f.conn.(host.Controller)
			if control.Configure(host.LegacyAlterTable, true) || !control.Configure(host.LegacyAlterTable, false) {
				f.Error("Configure does not return the former setting")
			}
		})
	})
}

func TestStatementFollowsTheSchema(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec("CREATE TABLE u(a); INSERT INTO u VALUES (1)")
		var s host.Stmt
		var err error
		f.inside(func() {
			if s, err = f.conn.Prepare("SELECT * FROM u WHERE a = ?"); err == nil {
				err = s.Bind(1, host.IntValue(1))
				_, _ = s.Step()
				s.Reset()
			}
		})
		f.must(err)
		f.exec("ALTER TABLE u ADD b DEFAULT 'new'")
		f.inside(func() {
			defer s.Close()
			if more, err := s.Step(); !more || s.Column(1).Text() != "new" || s.Reprepared() != 1 {
				f.Errorf("gave %v, %v, %s after %d compilations", more, err, show(s.Column(1)), s.Reprepared())
			}
		})
	})
}

func TestWriters(t *testing.T) {
	each(t, func(f *fixture) {
		for _, value := range []string{"short", strings.Repeat("a", 2000), strings.Repeat("b", 2000), "short"} {
			query := "INSERT INTO t VALUES (1, '" + value + "'), (2, 2)"
			f.faults["Update"] = func() error {
				if got := f.conn.(host.Controller).Writers(nil); !slices.Equal(got, []string{query}) {
					f.Errorf("the writers are %.40q; want %.40q", got, query)
				}
				return nil
			}
			f.exec(query)
		}
	})
}

func TestInspector(t *testing.T) {
	each(t, func(f *fixture) {
		path := filepath.Join(f.TempDir(), "other.db")
		f.exec("ATTACH '" + path + "' AS other; ATTACH ':memory:' AS third")
		var version int
		f.inside(func() {
			in := f.conn.(host.Inspector)
			version = in.Version()
			if got := in.Schemas(nil); !slices.Equal(got, []string{"main", "temp", "other", "third"}) {
				f.Errorf("the schemas are %q", got)
			}
			for schema, want := range map[string]string{"main": "", "temp": "", "OTHER": path, "none": ""} {
				if got := in.Filename(schema); got != want {
					f.Errorf("the file of %s is %q; want %q", schema, got, want)
				}
			}
			if got := in.Running(nil); !slices.Equal(got, []string{"SELECT run()"}) {
				f.Errorf("running: %q", got)
			}
			most := in.Limit(host.LimitVariableNumber)
			for n, fits := range map[int]bool{most: true, most + 1: false} {
				if _, err := f.nested(fmt.Sprint("SELECT ?", n)); (err == nil) != fits {
					f.Errorf("with a limit of %d, parameter %d gave %v", most, n, err)
				}
			}
		})
		f.gives(fmt.Sprintf("%d.%d.%d", version/1e6, version/1e3%1e3, version%1e3), "SELECT sqlite_version()")
	})
}

func TestInterruptAndRollback(t *testing.T) {
	each(t, func(f *fixture) {
		f.exec("CREATE TABLE u(a); BEGIN; INSERT INTO u VALUES (1)")
		ctx, cancel := context.WithCancel(f.Context())
		defer cancel()
		var err error
		var undone bool
		f.run = func([]host.Value) (host.Value, error) {
			cancel()
			for deadline := time.Now().Add(time.Minute); err == nil && time.Now().Before(deadline); {
				err = f.conn.Interrupted()
			}
			f.conn.(host.Controller).Rollback()
			undone = f.conn.Autocommit()
			return host.Value{}, err
		}
		if _, err := f.db.ExecContext(ctx, "SELECT run()"); err == nil {
			f.Error("the statement went on")
		}
		if host.CodeOf(err) != host.CodeInterrupt || !undone {
			f.Errorf("Interrupted gave %v, and the transaction was undone: %v", err, undone)
		}
	})
}
