package hosts_test

import (
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
	"github.com/freqlite/freqlite/vtab"
)

func TestExtensionOnlyWhereAsked(t *testing.T) {
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		var version string
		if err := h.Open(t, ":memory:").QueryRow("SELECT freqlite_version()").Scan(&version); err != nil || version != vtab.Version {
			t.Errorf("freqlite_version() = %q, %v; want %q", version, err, vtab.Version)
		}
		if err := h.OpenPlain(t, ":memory:").QueryRow("SELECT freqlite_version()").Scan(&version); err == nil {
			t.Error("a plain connection has the extension")
		}
	})
}
