// Package linked attaches the C shim to the SQLite that the program is linked
// with. Some other package must supply that SQLite.
package linked

// int freqlite_auto_extension(void);
import "C"

import (
	"fmt"

	_ "github.com/freqlite/freqlite/ext/internal/cshim" // defines freqlite_attach
)

// Register adds freqlite to every connection that is opened from now on.
func Register() error {
	if rc := C.freqlite_auto_extension(); rc != 0 {
		return fmt.Errorf("freqlite: sqlite3_auto_extension failed with code %d", int(rc))
	}
	return nil
}
