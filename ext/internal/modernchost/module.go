package modernchost

import (
	"slices"
	"strings"
	"sync"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"

	"github.com/freqlite/freqlite/ext/internal/callback"
	"github.com/freqlite/freqlite/vtab/host"
)

type module struct {
	host.Module
	conn *conn
}

var (
	modules callback.Handles[module]
	places  callback.Places

	// By place: a stored module's sqlite3_module, and its shadow tables' suffixes.
	storedMethods [callback.StoredModules]uintptr
	shadows       [callback.StoredModules][]string

	functionMethods = sync.OnceValue(func() uintptr { return keep(readMethods()) })
)

func (c *conn) CreateModule(m host.Module) error {
	methods := functionMethods()
	if m.Create != nil {
		place, err := places.Of(m.Name, func(place int) {
			storedMethods[place], shadows[place] = keep(allMethods(place)), m.Shadows
		})
		if err != nil {
			return err
		}
		methods = storedMethods[place]
	}
	name := push(c.tls, m.Name)
	defer pop(c.tls, name)
	return c.check(lib.Xsqlite3_create_module_v2(c.tls, c.db, name.p, methods, modules.Put(&module{m, c}), funcPointer(dropModule)))
}

func dropModule(_ *libc.TLS, handle uintptr) { modules.Take(handle) }

// keep copies methods to where SQLite can read them, for the life of the process.
func keep(methods lib.Tsqlite3_module) uintptr {
	tls := libc.NewTLS()
	defer tls.Close()
	p := allocate[lib.Tsqlite3_module](tls)
	*at[lib.Tsqlite3_module](p) = methods
	return p
}

// readMethods has no xCreate, which makes a module a table-valued function.
func readMethods() lib.Tsqlite3_module {
	return lib.Tsqlite3_module{
		FiVersion:    1,
		FxConnect:    funcPointer(tableConnect),
		FxBestIndex:  funcPointer(tableBestIndex),
		FxDisconnect: funcPointer(tableDisconnect),
		FxOpen:       funcPointer(cursorOpen),
		FxClose:      funcPointer(cursorClose),
		FxFilter:     funcPointer(cursorFilter),
		FxNext:       funcPointer(cursorNext),
		FxEof:        funcPointer(cursorEOF),
		FxColumn:     funcPointer(cursorColumn),
		FxRowid:      funcPointer(cursorRowID),
	}
}

func allMethods(place int) lib.Tsqlite3_module {
	m := readMethods()
	m.FiVersion = 4
	m.FxCreate = funcPointer(tableCreate)
	m.FxDestroy = funcPointer(tableDestroy)
	m.FxUpdate = funcPointer(tableUpdate)
	m.FxBegin = funcPointer(tableBegin)
	m.FxSync = funcPointer(tableSync)
	m.FxCommit = funcPointer(tableFinish)
	m.FxRollback = funcPointer(tableFinish)
	m.FxRename = funcPointer(tableRename)
	m.FxIntegrity = funcPointer(tableIntegrity)
	m.FxShadowName = funcPointer([callback.StoredModules]func(*libc.TLS, uintptr) int32{isShadow0, isShadow1, isShadow2, isShadow3}[place])
	return m
}

func isShadow0(_ *libc.TLS, suffix uintptr) int32 { return isShadow(0, suffix) }
func isShadow1(_ *libc.TLS, suffix uintptr) int32 { return isShadow(1, suffix) }
func isShadow2(_ *libc.TLS, suffix uintptr) int32 { return isShadow(2, suffix) }
func isShadow3(_ *libc.TLS, suffix uintptr) int32 { return isShadow(3, suffix) }

func isShadow(place int, suffix uintptr) int32 {
	name := libc.GoString(suffix)
	return libc.Bool32(slices.ContainsFunc(shadows[place], func(s string) bool { return strings.EqualFold(s, name) }))
}
