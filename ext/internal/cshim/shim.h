// What the C and Go halves of the shim share. Crossing between them costs far
// more than a call, so C converts values on its side, and keeps what it can answer alone.
#ifndef FREQLITE_SHIM_H
#define FREQLITE_SHIM_H

#include <stddef.h>

#include "abi.h"

// An SQL value. Its bytes belong to SQLite.
typedef struct {
  int kind; // SQ_INTEGER and so on
  int length;
  int unchanged; // of a NULL: sqlite3_value_nochange
  int bound;     // of an argument of xFilter: sqlite3_value_frombind
  int64_t integer;
  double real;
  const char *bytes;
} freqlite_cell;

// A prepared statement and the rows of its last step, one after another.
typedef struct {
  sq_stmt *raw;
  freqlite_cell *cells;
  int width, rows, capacity;
  char *bytes; // of all those rows but the last, whose bytes are SQLite's
} freqlite_stmt;

typedef struct {
  sq_table base;
  sq_db *db;
  uintptr_t handle;
  uintptr_t match; // the handle of its match() function, or 0
  int skip_unchanged;
} freqlite_table;

enum { FREQLITE_BATCH = 256, FREQLITE_SHORT_TEXT = 1024 };

typedef struct {
  sq_cursor base;
  uintptr_t handle;
  int eof;
  // While count is not 0, the current row is batch[at] and Go's cursor is past the batch.
  int at, count;
  int64_t batch[FREQLITE_BATCH];
  char text[FREQLITE_SHORT_TEXT]; // where Go leaves a column's short value
} freqlite_cursor;

// What SQLite knows of a constraint, beyond sq_constraint.
typedef struct {
  const char *collation;
  int is_list, known;
  freqlite_cell value;
} freqlite_detail;

// A running statement.
typedef struct {
  sq_stmt *stmt;
  const char *sql;
  int runs;
} freqlite_run;

enum { FREQLITE_STORED_MODULES = 4 };

// Calls from Go. Text that has no length beside it ends with a NUL.
char *freqlite_copy(const char *bytes, size_t length);
const char *freqlite_message(sq_db *db, int *code);
int freqlite_interrupted(sq_db *db);
int freqlite_writing(sq_db *db, const char *schema);
int freqlite_autocommit(sq_db *db);
int64_t freqlite_changes(sq_db *db);
int64_t freqlite_last_rowid(sq_db *db);
void freqlite_set_last_rowid(sq_db *db, int64_t id);
int freqlite_collation(sq_db *db, const char *schema, const char *table, const char *column,
                       const char **name);
int freqlite_version(void);
const char *freqlite_filename(sq_db *db, const char *schema);
const char *freqlite_schema(sq_db *db, int i);
int freqlite_limit(sq_db *db, int which);
int freqlite_running(sq_db *db, int readers, freqlite_run *runs, int capacity);
void freqlite_zero_runs(sq_stmt *stmt);
int freqlite_switch(sq_db *db, int setting, int on);

int freqlite_prepare(sq_db *db, const char *sql, freqlite_stmt **stmt);
int freqlite_bind_number(freqlite_stmt *stmt, int i, int kind, int64_t integer, double real);
int freqlite_bind_bytes(freqlite_stmt *stmt, int i, int kind, const char *bytes, size_t length);
int freqlite_step(freqlite_stmt *stmt, int most);
int freqlite_abandon(sq_db *db, freqlite_stmt *stmt);
void freqlite_reset(freqlite_stmt *stmt);
int freqlite_reprepared(freqlite_stmt *stmt);
void freqlite_finalize(freqlite_stmt *stmt);

int freqlite_create_function(sq_db *db, const char *name, int args, int flags, int aggregate,
                             uintptr_t handle);
void freqlite_result_bytes(sq_context *context, int kind, const char *bytes, size_t length);

void freqlite_define_stored(int place, const char *shadows);
int freqlite_create_module(sq_db *db, const char *name, int place, uintptr_t handle);
int freqlite_declare(sq_db *db, const char *sql);
int freqlite_configure(sq_db *db, int option);
void freqlite_describe(sq_index_info *info, int i, freqlite_detail *detail);
void freqlite_want_list(sq_index_info *info, int i);
int freqlite_list_item(sq_value *list, int first, freqlite_cell *item);

#endif
