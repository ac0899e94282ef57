package source

import (
	"fmt"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/catalog"
)

// ReceiptRowID is where a merge leaves its receipt in the log. Whatever
// renumbers the rowids of a database, VACUUM or a dump, moves it to 1.
const ReceiptRowID = 2

// Receipt is the log's first row. It says that the entries after it are all the
// writes since a merge, so a log that was emptied or copied apart from its blobs shows.
type Receipt struct {
	Merge uint64 // as in the root
	// Churn is that of the schema at the merge, or NoChurn.
	Churn int64
}

// NoChurn stands for a churn that could not be read.
const NoChurn = -1 << 40

const receiptFormat = "merge %x, churn %d"

// Value returns the receipt as the log's stamp column holds it.
func (r Receipt) Value() host.Value {
	return host.TextValue(fmt.Sprintf(receiptFormat, r.Merge, r.Churn))
}

// ParseReceipt is the reverse of Value.
func ParseReceipt(v host.Value) (r Receipt, ok bool) {
	_, err := fmt.Sscanf(v.Text(), receiptFormat, &r.Merge, &r.Churn)
	return r, err == nil
}

// Churn counts the changes to a schema that added no object, from its version,
// which each change raises. A unique index that comes and goes makes it rise by two.
func Churn(cat *catalog.Catalog, version host.Value) int64 {
	if version.Type() != host.Integer {
		return NoChurn
	}
	churn := version.Int()
	for _, o := range cat.Objects {
		// SQLite's other objects come with one of the app's, or with sqlite_stat1.
		if !strings.HasPrefix(o.Name, "sqlite_") || o.Name == "sqlite_stat1" {
			churn--
		}
	}
	return churn
}

// Vouches reports whether every unique index, trigger and foreign key since the merge is still there, as
// it was. A dump, which renumbers the log, starts the versions afresh.
func (r Receipt) Vouches(churn int64, renumbered bool) bool {
	return r.Churn != NoChurn && !renumbered && churn == r.Churn
}
