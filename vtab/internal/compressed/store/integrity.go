package store

import (
	"slices"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/compressed/ddl"
	"github.com/freqlite/freqlite/vtab/internal/session"
)

// Integrity checks each dictionary, and unless quick, that each value decodes
// and is stored in the one form that look-ups search for.
func (t *Table) Integrity(quick bool) error {
	if err := t.LoadIndexes(); err != nil {
		return err
	}
	if _, err := t.Codec(); err != nil {
		return err
	}
	if err := t.checkEmpty(ddl.Config, "WHERE key = "+ddl.Literal(ddl.RecodingKey)); err != nil {
		return err
	}
	if slices.Contains(t.realTables(), ddl.Draft) {
		if err := t.checkEmpty(ddl.Draft, ""); err != nil {
			return err
		}
	}
	if err := t.checkColumns(quick); err != nil {
		return err
	}
	return t.checkChildren()
}

// checkChildren finds a foreign key that names the virtual table, which SQLite cannot enforce.
func (t *Table) checkChildren() error {
	cat, err := t.Conn.Catalog(t.Name.Schema)
	if children := cat.Children(t.Name.Table); len(children) > 0 {
		return session.Corrupt("the foreign key of table %s names the compressed table %s, and cannot be enforced; fptext_pack(%s) mends it",
			children[0].Table, t.Name.Table, ddl.Literal(t.Name.Table))
	}
	return err
}

// checkEmpty looks for rows that exist only in the middle of a statement.
func (t *Table) checkEmpty(suffix, where string) error {
	left, err := t.Conn.Value("SELECT count(*) FROM " + Quoted(t.Name, suffix) + " " + where)
	if err == nil && left.Int() > 0 {
		return Damaged(t.Name, "table %s has a stray row", t.Name.Table+suffix)
	}
	return asDamage(t.Name, err)
}

func (t *Table) checkColumns(quick bool) error {
	for i := range t.Columns {
		c := &t.Columns[i]
		if !c.Compressed {
			continue
		}
		state, err := t.State(c)
		if err == nil {
			_, err = t.ReadDictionary(c, state.Hash) // the cache would hide damage
		}
		if err == nil && !quick {
			unique := t.Shape.inUnique(i)
			err = t.EachValue(c, func(rowid int64, stored, plain host.Value) error {
				if (unique || stored.Type() == host.Blob) && t.Coder.Encode(state.Dict, plain, c.Numeric()) != stored {
					return Damaged(t.Name, "column %s of row %d is not stored as its dictionary codes it", c.Name, rowid)
				}
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
