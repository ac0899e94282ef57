//go:build cgo

// Attaching to a connection, and running statements on it.

#include <string.h>

#include "private.h"

const sq_routine *freqlite_routines;
int freqlite_forked;

#ifndef _WIN32
#include <pthread.h>

static void note_fork(void) { freqlite_forked = 1; }

__attribute__((constructor)) static void watch_forks(void) {
  pthread_atfork(NULL, NULL, note_fork);
}
#endif

static const char fork_message[] =
    "freqlite cannot run in a process that forked after loading it: "
    "load the extension only after the fork, or start workers with exec or spawn";

int freqlite_refuse(char **error) {
  SQ(free)(*error);
  *error = freqlite_copy(fork_message, sizeof fork_message - 1);
  return SQ_ERROR;
}

int freqlite_attach(sq_db *db, char **error, const sq_routine *routines) {
  sq_mprintf_type format = (sq_mprintf_type)routines[sq_mprintf_place];
  if (((sq_libversion_number_type)routines[sq_libversion_number_place])() < 3040000) {
    *error = format("freqlite needs SQLite 3.40 or later, and this is %s",
                    ((sq_libversion_type)routines[sq_libversion_place])());
    return SQ_ERROR;
  }
  const sq_routine *first = NULL;
  if (!__atomic_compare_exchange_n(&freqlite_routines, &first, routines, 0, __ATOMIC_SEQ_CST,
                                   __ATOMIC_SEQ_CST) &&
      first != routines) {
    *error = format("freqlite is already loaded into another copy of SQLite in this process");
    return SQ_ERROR;
  }
  *error = NULL;
  return GO(error, freqliteAttach(db, error));
}

char *freqlite_copy(const char *bytes, size_t length) {
  char *copy = SQ(malloc64)(length + 1);
  if (copy) {
    if (length) memcpy(copy, bytes, length);
    copy[length] = 0;
  }
  return copy;
}

// freqlite_message describes the failure *code, and extends the code if it can.
const char *freqlite_message(sq_db *db, int *code) {
  int extended = SQ(extended_errcode)(db);
  if ((extended & 0xff) != (*code & 0xff)) return SQ(errstr)(*code);
  *code = extended;
  return SQ(errmsg)(db);
}

// sqlite3_is_interrupted came with 3.41. The tokenizer of every version looks
// at the same flag when it meets a space.
int freqlite_interrupted(sq_db *db) {
  sq_stmt *none;
  return SQ(prepare_v3)(db, " ", -1, 0, &none, NULL) == SQ_INTERRUPT;
}

int freqlite_writing(sq_db *db, const char *schema) {
  return SQ(txn_state)(db, schema) == SQ_TXN_WRITE;
}

int freqlite_autocommit(sq_db *db) { return SQ(get_autocommit)(db); }
int64_t freqlite_changes(sq_db *db) { return SQ(changes64)(db); }
int64_t freqlite_last_rowid(sq_db *db) { return SQ(last_insert_rowid)(db); }
void freqlite_set_last_rowid(sq_db *db, int64_t id) { SQ(set_last_insert_rowid)(db, id); }

int freqlite_collation(sq_db *db, const char *schema, const char *table, const char *column,
                       const char **name) {
  return SQ(table_column_metadata)(db, *schema ? schema : NULL, table, column, NULL, name, NULL,
                                   NULL, NULL);
}

int freqlite_version(void) { return SQ(libversion_number)(); }
const char *freqlite_filename(sq_db *db, const char *schema) { return SQ(db_filename)(db, schema); }
const char *freqlite_schema(sq_db *db, int i) { return SQ(db_name)(db, i); }
int freqlite_limit(sq_db *db, int which) { return SQ(limit)(db, which, -1); }

// freqlite_running returns how many there are, which may be more than it could store.
int freqlite_running(sq_db *db, int readers, freqlite_run *runs, int capacity) {
  int count = 0;
  for (sq_stmt *s = SQ(next_stmt)(db, NULL); s; s = SQ(next_stmt)(db, s)) {
    if (!SQ(stmt_busy)(s) || (!readers && SQ(stmt_readonly)(s))) continue;
    if (count < capacity) {
      runs[count] = (freqlite_run){s, SQ(sql)(s), SQ(stmt_status)(s, SQ_STMTSTATUS_RUN, 0)};
    }
    count++;
  }
  return count;
}

void freqlite_zero_runs(sq_stmt *stmt) { SQ(stmt_status)(stmt, SQ_STMTSTATUS_RUN, 1); }

// freqlite_switch returns what the setting was.
int freqlite_switch(sq_db *db, int setting, int on) {
  int was = 0;
  SQ(db_config)(db, setting, -1, &was);
  SQ(db_config)(db, setting, on, (int *)NULL);
  return was;
}

int freqlite_prepare(sq_db *db, const char *sql, freqlite_stmt **stmt) {
  sq_stmt *raw;
  int rc = SQ(prepare_v3)(db, sql, -1, 0, &raw, NULL);
  if (!raw) return rc;
  *stmt = SQ(malloc64)(sizeof **stmt);
  if (!*stmt) {
    SQ(finalize)(raw);
    return SQ_NOMEM;
  }
  **stmt = (freqlite_stmt){.raw = raw};
  return SQ_OK;
}

int freqlite_bind_number(freqlite_stmt *stmt, int i, int kind, int64_t integer, double real) {
  if (kind == SQ_INTEGER) return SQ(bind_int64)(stmt->raw, i, integer);
  if (kind == SQ_FLOAT) return SQ(bind_double)(stmt->raw, i, real);
  return SQ(bind_null)(stmt->raw, i);
}

int freqlite_bind_bytes(freqlite_stmt *stmt, int i, int kind, const char *bytes, size_t length) {
  if (!length) bytes = ""; // a null pointer would bind NULL
  if (kind == SQ_BLOB) return SQ(bind_blob64)(stmt->raw, i, bytes, length, SQ_TRANSIENT);
  return SQ(bind_text64)(stmt->raw, i, bytes, length, SQ_TRANSIENT, SQ_UTF8);
}

enum { KEPT_BYTES = 32 << 10 };

// keep_row moves a row's bytes out of SQLite's reach, and returns whether they fit.
static int keep_row(freqlite_stmt *stmt, freqlite_cell *row, size_t *used) {
  if (!stmt->bytes && !(stmt->bytes = SQ(malloc64)(KEPT_BYTES))) return 0;
  for (freqlite_cell *cell = row; cell < row + stmt->width; cell++) {
    if ((cell->kind != SQ_TEXT && cell->kind != SQ_BLOB) || !cell->length) continue;
    if ((size_t)cell->length > KEPT_BYTES - *used) return 0;
    cell->bytes = memcpy(stmt->bytes + *used, cell->bytes, cell->length);
    *used += cell->length;
  }
  return 1;
}

// freqlite_step reads whole rows, so that Go crosses once for them, and returns
// the outcome of the last step. Statements run only inside callbacks, where the
// connection's mutex protects their values.
int freqlite_step(freqlite_stmt *stmt, int most) {
  size_t used = 0;
  for (stmt->rows = 0;;) {
    int rc = SQ(step)(stmt->raw);
    if (rc != SQ_ROW) return rc;
    if (!stmt->rows) stmt->width = SQ(column_count)(stmt->raw);
    if (stmt->width * most > stmt->capacity) {
      SQ(free)(stmt->cells);
      stmt->cells = SQ(malloc64)(stmt->width * most * sizeof *stmt->cells);
      stmt->capacity = stmt->cells ? stmt->width * most : 0;
      if (!stmt->cells) return SQ_NOMEM;
    }
    freqlite_cell *row = stmt->cells + stmt->rows * stmt->width;
    for (int i = 0; i < stmt->width; i++) {
      if (freqlite_read(&row[i], SQ(column_value)(stmt->raw, i))) return SQ_NOMEM;
    }
    if (++stmt->rows == most || !keep_row(stmt, row, &used)) return SQ_ROW;
  }
}

void freqlite_reset(freqlite_stmt *stmt) {
  stmt->rows = 0;
  SQ(reset)(stmt->raw);
}

// freqlite_abandon ends a step that a Go panic has unwound, and returns whether the statement writes.
int freqlite_abandon(sq_db *db, freqlite_stmt *stmt) {
  SQ(mutex_leave)(SQ(db_mutex)(db));
  freqlite_reset(stmt);
  return !SQ(stmt_readonly)(stmt->raw);
}

int freqlite_reprepared(freqlite_stmt *stmt) {
  return SQ(stmt_status)(stmt->raw, SQ_STMTSTATUS_REPREPARE, 0);
}

void freqlite_finalize(freqlite_stmt *stmt) {
  SQ(finalize)(stmt->raw);
  SQ(free)(stmt->cells);
  SQ(free)(stmt->bytes);
  SQ(free)(stmt);
}
