package rewrite

// This file makes a compressed table act as a plain one, and sees migrations through.
// The extension decides everything; sqlplan.Translate tells how it is asked.

import (
	"cmp"
	"context"
	"database/sql/driver"
	"encoding/json"
	"log/slog"
	"regexp"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/sqlplan"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Options changes what a wrapped driver does. The zero value is the default.
type Options struct {
	// LogicalSchema makes sqlite_master and the schema pragmas show a compressed
	// table as it was declared, and hide bitmap indexes. An ORM that migrates needs it.
	LogicalSchema bool
	// NoRestore leaves an index stale, and a replaced table plain, after a migration.
	NoRestore bool
	// Logger gets a warning for what a migration has switched off. The default is slog's.
	Logger *slog.Logger
}

// plainConn stands above a conn, and hands it every statement that it does not translate.
type plainConn struct {
	*conn
	options      Options
	translations map[string]*sqlplan.Translation // nil for a text that runs as typed
	migrated     bool                            // the extension has yet to settle
}

// defers reports whether a text opens a transaction which takes its locks only as it needs them.
func defers(text string) bool {
	start := strings.TrimSpace(text)
	start = start[:min(len(start), 2)]
	return slices.ContainsFunc([]string{"BE", "SA", "--", "/*"}, func(s string) bool { return strings.EqualFold(s, start) }) && // which spares most texts the pattern
		deferring.MatchString(text)
}

const blank = `(?:\s|--.*(?:\n|$)|/\*[^*]*\*+(?:[^/*][^*]*\*+)*/)*`

var (
	deferring = regexp.MustCompile(`(?i)^` + blank + `(SAVEPOINT\b|BEGIN` + blank + `($|;|DEFERRED|TRANSACTION))`)
	savepoint = regexp.MustCompile(`(?i)^` + blank + `SAVEPOINT`).MatchString
)

// maxKeptText is the length past which a text is unlikely to come again.
const maxKeptText = 16 << 10

// translate asks the extension. Without one that may be called, every text runs as typed.
func (c *plainConn) translate(ctx context.Context, text string) (*sqlplan.Translation, error) {
	if t, ok := c.translations[text]; ok {
		return t, nil
	}
	value, err := c.value(ctx, sqlplan.Translate, named([]driver.Value{text, c.options.LogicalSchema}))
	if stops(ctx, err) {
		return nil, err
	} else if err != nil {
		return &sqlplan.Translation{Parts: [][]byte{}}, nil //nolint:nilerr // like a script that is not to be cut
	}
	var t *sqlplan.Translation
	if answer, ok := value.(string); ok {
		if err := json.Unmarshal([]byte(answer), &t); err != nil {
			return nil, err
		}
	}
	if len(c.translations) >= maxPlans/4 {
		clear(c.translations)
	}
	if len(text) <= maxKeptText {
		c.translations[text] = t
	}
	return t, nil
}

// settle runs after each statement that follows a migration, until that has committed.
func (c *plainConn) settle(ctx context.Context) {
	if !c.migrated {
		return
	}
	value, err := c.value(context.WithoutCancel(ctx), sqlplan.Settle, named([]driver.Value{!c.options.NoRestore}))
	warnings, settled := value.(string)
	if c.migrated = !settled && err == nil; settled {
		c.definitions.Add(1)
	}
	for line := range strings.Lines(warnings) {
		cmp.Or(c.options.Logger, slog.Default()).WarnContext(ctx, "freqlite: "+strings.TrimSpace(line))
	}
}

// connect goes before a deferred transaction. After a failure, the app's own statements meet the cause.
func (c *plainConn) connect(ctx context.Context, text string) {
	if _, _ = c.value(ctx, sqlplan.Connect, nil); !savepoint(text) { // which may be within a transaction
		c.beforeBegin(ctx)
	}
}

func (c *plainConn) Begin() (driver.Tx, error) {
	return c.BeginTx(context.Background(), driver.TxOptions{})
}

func (c *plainConn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	c.connect(ctx, "BEGIN")
	tx, err := c.conn.BeginTx(ctx, opts)
	if err != nil {
		return nil, err
	}
	return settlingTx{tx, c}, nil
}

type settlingTx struct {
	driver.Tx
	conn *plainConn
}

func (tx settlingTx) Commit() error {
	defer tx.conn.settle(context.Background())
	return tx.Tx.Commit()
}

func (tx settlingTx) Rollback() error {
	defer tx.conn.settle(context.Background())
	return tx.Tx.Rollback()
}

func (c *plainConn) ExecContext(ctx context.Context, text string, args []driver.NamedValue) (driver.Result, error) {
	defer c.settle(ctx)
	if defers(text) {
		c.connect(ctx, text)
	}
	if !sqlplan.MayTranslate(text, c.options.LogicalSchema) || isBlank(text) {
		return c.conn.ExecContext(ctx, text, args)
	}
	t, err := c.translate(ctx, text)
	switch {
	case err != nil:
		return nil, err
	case t == nil:
		result, err := c.conn.ExecContext(ctx, text, args)
		return result, c.skipIfOutdated(ctx, text, err)
	case t.Parts == nil:
		return nil, driver.ErrSkip
	case len(t.Parts) == 0 || len(args) > 0: // only the driver knows how it shares them out
		return c.conn.ExecContext(ctx, text, args)
	}
	return c.execScript(ctx, t.Parts)
}

// skipIfOutdated sends a text that has failed as typed by way of Prepare, if it now has a translation.
func (c *plainConn) skipIfOutdated(ctx context.Context, text string, failure error) error {
	if now, err := c.translateAfter(ctx, text, failure); err == nil && translated(now) != nil {
		return driver.ErrSkip
	}
	return failure
}

// translateAfter asks again, if a failure may have come of an outdated answer. Otherwise it returns the failure.
func (c *plainConn) translateAfter(ctx context.Context, text string, failure error) (*sqlplan.Translation, error) {
	const sqliteError = 1
	if resultCode(failure) != sqliteError || ctx.Err() != nil {
		return nil, failure
	}
	delete(c.translations, text)
	return c.translate(ctx, text)
}

// returns matches a text that may fail only once its rows are read, where just a plainStmt can try again.
var returns = regexp.MustCompile(`(?i)RETURNING`).MatchString

// isBlank tells a text of comments alone, or one with a NUL, which may give a driver no statement to prepare.
func isBlank(text string) bool {
	statement, _, _ := sqltoken.Cut(text)
	return statement == "" || strings.Contains(text, "\x00")
}

func (c *plainConn) QueryContext(ctx context.Context, text string, args []driver.NamedValue) (driver.Rows, error) {
	if !sqlplan.MayTranslate(text, c.options.LogicalSchema) || isBlank(text) {
		return c.conn.QueryContext(ctx, text, args)
	}
	t, err := c.translate(ctx, text)
	switch {
	case err != nil:
		return nil, err
	case t == nil && !returns(text):
		rows, err := c.conn.QueryContext(ctx, text, args)
		return rows, c.skipIfOutdated(ctx, text, err)
	case t == nil || t.Parts == nil:
		return nil, driver.ErrSkip
	}
	return c.conn.QueryContext(ctx, text, args)
}

func (c *plainConn) Prepare(text string) (driver.Stmt, error) {
	return c.PrepareContext(context.Background(), text)
}

func (c *plainConn) PrepareContext(ctx context.Context, text string) (driver.Stmt, error) {
	if defers(text) {
		c.connect(ctx, text)
	}
	if !c.migrated && !sqlplan.MayTranslate(text, c.options.LogicalSchema) { // after a migration, any may be the COMMIT
		return c.conn.PrepareContext(ctx, text)
	}
	s := &plainStmt{conn: c, text: text}
	var err error
	if s.translation, err = c.translate(ctx, text); err != nil {
		return nil, err
	}
	if s.migrates() {
		return s, nil
	}
	if err = s.prepare(ctx); err != nil {
		err = s.reconsider(ctx, err)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}
