//go:build loadable

#include <sqlite3ext.h>

#include "../internal/cshim/abi.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

// Go's runtime cannot be unloaded. On Linux the linker marks the library so;
// elsewhere SQLite must be told, by a code that sqlite3_auto_extension would refuse.
#ifdef __linux__
#define LOADED SQLITE_OK
#else
#define LOADED SQLITE_OK_LOAD_PERMANENTLY
#endif

EXPORT int sqlite3_freqlite_init(sqlite3 *db, char **error, const sqlite3_api_routines *routines) {
  int rc = freqlite_attach(db, error, (const sq_routine *)routines);
  return rc == SQLITE_OK ? LOADED : rc;
}

// SQLite tries this name first, so the library loads under any file name.
EXPORT int sqlite3_extension_init(sqlite3 *db, char **error, const sqlite3_api_routines *routines) {
  return sqlite3_freqlite_init(db, error, routines);
}
