// What the shim's C files share.
#ifndef FREQLITE_PRIVATE_H
#define FREQLITE_PRIVATE_H

#include "_cgo_export.h"
#include "shim.h"

// SQ(step)(stmt) calls sqlite3_step(stmt) in the SQLite that the shim is attached to.
#define SQ(name) ((sq_##name##_type)freqlite_routines[sq_##name##_place])
#define DECLARE(place, result, name, parameters) \
  typedef result(*sq_##name##_type) parameters;  \
  enum { sq_##name##_place = place };
SQ_ROUTINES(DECLARE)
#undef DECLARE
extern const sq_routine *freqlite_routines;

// A forked child has none of the Go runtime's threads, and hangs if it enters
// Go. GO(error, call) makes a call into Go, or fails in such a child.
extern int freqlite_forked;
int freqlite_refuse(char **error);
#define GO(error, call) (freqlite_forked ? freqlite_refuse(error) : (call))

// A callback's arguments.
typedef struct {
  freqlite_cell *cells;
  freqlite_cell few[16];
} freqlite_args;

int freqlite_read(freqlite_cell *cell, sq_value *value);
// freqlite_read_args must be followed by freqlite_free_args, even if it fails.
int freqlite_read_args(freqlite_args *args, int count, sq_value **values);
void freqlite_free_args(freqlite_args *args);

void freqlite_result_number(sq_context *context, const freqlite_cell *cell);
void freqlite_scalar(sq_context *context, int count, sq_value **values);

#endif
