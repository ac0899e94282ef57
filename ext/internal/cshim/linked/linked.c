//go:build cgo

#include "../abi.h"

#define DECLARE(place, result, name, parameters) result sqlite3_##name parameters;
SQ_ROUTINES(DECLARE)
int sqlite3_auto_extension(sq_routine entry);

// SQLite passes no table of routines when it is built without load_extension,
// as it is in many static programs. So the table is made here.
#define ENTRY(place, result, name, parameters) [place] = (sq_routine)sqlite3_##name,
static const sq_routine routines[] = {SQ_ROUTINES(ENTRY)};

static int enter(sq_db *db, char **error, const void *unused) {
  return freqlite_attach(db, error, routines);
}

int freqlite_auto_extension(void) { return sqlite3_auto_extension((sq_routine)enter); }
