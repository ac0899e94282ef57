// Package vtab is freqlite's SQL surface: the bitmap and compressed modules and
// their functions. Applications reach it through an adapter under ext.
package vtab

import (
	"errors"
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/bitmap"
	"github.com/freqlite/freqlite/vtab/internal/compressed"
	"github.com/freqlite/freqlite/vtab/internal/planner"
	"github.com/freqlite/freqlite/vtab/internal/session"
	"github.com/freqlite/freqlite/vtab/internal/sqlvalue"
)

// Version is freqlite's release, as freqlite_version() reports it.
const Version = "0.2.0"

// Register adds the modules and functions to a connection. It runs no SQL.
func Register(conn host.Conn) error {
	s := session.New(conn)
	return errors.Join(
		s.Register(),
		registerSettings(s),
		bitmap.Register(s),
		compressed.Register(s),
		planner.Register(s),
	)
}

func registerSettings(s *session.Session) error {
	return errors.Join(
		s.CreateFunction(host.Function{
			Name: "freqlite_version", Deterministic: true, Trust: host.Innocuous,
			Scalar: func([]host.Value) (host.Value, error) { return host.TextValue(Version), nil },
		}),
		s.CreateFunction(host.Function{
			Name: "freqlite_cache_size", Args: -1, Trust: host.DirectOnly,
			Scalar: func(args []host.Value) (host.Value, error) { return cacheSize(s, args) },
		}),
	)
}

// cacheSize serves freqlite_cache_size([bytes]).
func cacheSize(s *session.Session, args []host.Value) (host.Value, error) {
	if len(args) > 1 {
		return host.Value{}, fmt.Errorf("freqlite_cache_size: expected at most 1 argument, got %d", len(args))
	}
	if len(args) == 1 {
		bytes, whole := sqlvalue.Whole(args[0])
		if !whole || bytes < 0 {
			return host.Value{}, errors.New("freqlite_cache_size: expected a number of bytes, 0 or more")
		}
		if err := s.SetBudget(bytes); err != nil {
			return host.Value{}, fmt.Errorf("freqlite_cache_size: %w", err)
		}
	}
	return host.IntValue(s.Cache.Budget()), nil
}
