package view

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
	"github.com/freqlite/freqlite/vtab/sqltoken"
)

// Registry holds the indexes that one connection has used.
type Registry struct {
	s         *session.Session
	stmts     *session.Statements
	summoning bool
	databases map[string]*database
	indexes   map[Name]*Index
	byText    map[string]*Index // emptied by any schema change
}

// Name locates an index.
type Name struct{ Schema, Name string }

// NewRegistry returns the registry for a connection.
func NewRegistry(s *session.Session) *Registry {
	r := &Registry{s: s}
	r.reset()
	s.OnClose(r.reset)
	return r
}

func (r *Registry) reset() {
	for _, db := range r.databases {
		r.forget(db)
	}
	for _, ix := range r.indexes {
		ix.Forget()
	}
	r.databases, r.indexes, r.byText = map[string]*database{}, map[Name]*Index{}, map[string]*Index{}
}

// Index returns the index with exactly this name. It reads nothing yet.
func (r *Registry) Index(name Name) (_ *Index, err error) {
	if r.stmts, err = r.s.Kept(); err != nil {
		return nil, err
	}
	ix := r.indexes[name]
	if ix == nil {
		ix = &Index{Schema: name.Schema, Name: name.Name, Session: r.s, registry: r}
		r.indexes[name] = ix
	}
	return ix, nil
}

// View opens the index that a function's argument names: ix, or schema.ix,
// where either part may be quoted.
func (r *Registry) View(arg host.Value) (*View, error) {
	if arg.Type() != host.Text {
		return nil, fmt.Errorf("expected the name of a bitmap index, got %s", sqlvalue.Literal(arg))
	}
	text := arg.Text()
	if ix := r.byText[text]; ix != nil {
		v, err := ix.View()
		if r.byText[text] == ix {
			return v, err
		}
		if err == nil {
			v.Close() // the schema changed, so the name may now mean another index
		}
	}
	ix, err := r.find(text)
	if err != nil {
		return nil, err
	}
	v, err := ix.View()
	// A new table in main would hide an attached index without its noticing.
	if err == nil && (ix.Schema == "main" || ix.Schema == "temp" || !sqltoken.EqualNames(text, ix.Name)) {
		r.byText[text] = ix
	}
	return v, err
}

func (r *Registry) find(text string) (*Index, error) {
	schemas, err := r.s.Schemas()
	if err != nil {
		return nil, err
	}
	candidates := []Name{{Name: text}}
	switch t := sqltoken.Scan(text); {
	case len(t) == 1 && t[0].Kind == sqltoken.Quoted:
		candidates = append(candidates, Name{Name: t[0].Name()})
	case len(t) == 3 && t[1].Is("."):
		candidates = append(candidates, Name{t[0].Name(), t[2].Name()})
	}
	for _, want := range candidates {
		for _, schema := range schemas {
			if want.Schema != "" && !sqltoken.EqualNames(want.Schema, schema) {
				continue
			}
			cat, err := r.Catalog(schema)
			if err != nil {
				return nil, err
			}
			module, _ := cat.Module(want.Name)
			if table := cat.Find("table", want.Name); module == source.Module {
				return r.Index(Name{schema, table.Name})
			} else if table != nil {
				return nil, fmt.Errorf("%s is a table, not a bitmap index", text)
			}
		}
	}
	return nil, errors.New("no such bitmap index: " + text)
}

// All lists the indexes in temp and main, and with attached in every database of the connection.
func (r *Registry) All(attached bool) (all []*Index, err error) {
	schemas, err := r.s.SchemasWithin(attached)
	if err != nil {
		return nil, err
	}
	for _, schema := range schemas {
		cat, err := r.Catalog(schema)
		if err != nil {
			return nil, err
		}
		for _, o := range cat.Objects {
			if module, _ := o.Module(); module != source.Module {
				continue
			}
			ix, err := r.Index(Name{schema, o.Name})
			if err != nil {
				return nil, err
			}
			all = append(all, ix)
		}
	}
	return all, nil
}
