// server DATABASE [LIBRARY] holds one connection of the system's SQLite, and
// runs statements on it for the driver in remote.go. SIGUSR1 interrupts it.
//
// Everything on standard input and output is a value: a byte for its SQLite
// type, eight bytes for a number or a length, then any text or blob.

#include <signal.h>
#include <sqlite3.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if SQLITE_VERSION_NUMBER < 3040000
#error SQLite is older than 3.40
#endif

enum { PREPARE = 1, BIND, STEP, RESET, FINALIZE };

typedef struct {
  int type;
  int64_t bits;
  char *bytes;
} value;

static sqlite3 *db;

static void finish(void) { exit(sqlite3_close(db) == SQLITE_OK ? 0 : 1); }

static value get(void) {
  value v = {getchar()};
  if (v.type == EOF || fread(&v.bits, 8, 1, stdin) != 1) finish();
  if (v.type == SQLITE_TEXT || v.type == SQLITE_BLOB) {
    v.bytes = calloc(v.bits + 1, 1);
    if (fread(v.bytes, 1, v.bits, stdin) != (size_t)v.bits) finish();
  }
  return v;
}

static void put(int type, int64_t bits, const void *bytes) {
  putchar(type);
  fwrite(&bits, 8, 1, stdout);
  if (bytes) fwrite(bytes, 1, bits, stdout);
}

static void put_int(int64_t n) { put(SQLITE_INTEGER, n, NULL); }
static void put_text(const char *s) { put(SQLITE_TEXT, s ? strlen(s) : 0, s); }

// An outcome is a result code, then the message if it is a failure.
static int put_outcome(int rc) {
  put_int(rc);
  if (rc != SQLITE_OK && rc != SQLITE_ROW && rc != SQLITE_DONE) put_text(sqlite3_errmsg(db));
  return rc;
}

static void put_column(sqlite3_stmt *stmt, int i) {
  int type = sqlite3_column_type(stmt, i);
  int64_t bits = 0;
  const void *bytes = NULL;
  if (type == SQLITE_INTEGER) {
    bits = sqlite3_column_int64(stmt, i);
  } else if (type == SQLITE_FLOAT) {
    double real = sqlite3_column_double(stmt, i);
    memcpy(&bits, &real, 8);
  } else if (type != SQLITE_NULL) {
    bytes = type == SQLITE_TEXT ? (const void *)sqlite3_column_text(stmt, i) : sqlite3_column_blob(stmt, i);
    bits = sqlite3_column_bytes(stmt, i);
  }
  put(type, bits, bytes);
}

static void prepare(void) {
  char *sql = get().bytes;
  const char *tail;
  sqlite3_stmt *stmt;
  if (put_outcome(sqlite3_prepare_v2(db, sql, -1, &stmt, &tail)) == SQLITE_OK) {
    put_int((intptr_t)stmt);
    put_int(tail - sql);
    put_int(sqlite3_bind_parameter_count(stmt));
    for (int i = 1; i <= sqlite3_bind_parameter_count(stmt); i++) put_text(sqlite3_bind_parameter_name(stmt, i));
    put_int(sqlite3_column_count(stmt));
    for (int i = 0; i < sqlite3_column_count(stmt); i++) put_text(sqlite3_column_name(stmt, i));
  }
  free(sql);
}

static void bind(sqlite3_stmt *stmt) {
  sqlite3_reset(stmt);
  for (int i = 1; i <= sqlite3_bind_parameter_count(stmt); i++) {
    value v = get();
    double real;
    memcpy(&real, &v.bits, 8);
    if (v.type == SQLITE_INTEGER) sqlite3_bind_int64(stmt, i, v.bits);
    if (v.type == SQLITE_FLOAT) sqlite3_bind_double(stmt, i, real);
    if (v.type == SQLITE_TEXT) sqlite3_bind_text(stmt, i, v.bytes, v.bits, free);
    if (v.type == SQLITE_BLOB) sqlite3_bind_blob(stmt, i, v.bytes, v.bits, free);
    if (v.type == SQLITE_NULL) sqlite3_bind_null(stmt, i);
  }
}

// step sends up to 256 rows. SQLITE_OK after them means that there may be more.
static void step(sqlite3_stmt *stmt) {
  for (int rows = 0; rows < 256; rows++) {
    int rc = put_outcome(sqlite3_step(stmt));
    if (rc == SQLITE_DONE) {
      put_int(sqlite3_last_insert_rowid(db));
      put_int(sqlite3_changes64(db));
    }
    if (rc != SQLITE_ROW) return;
    put_int(sqlite3_column_count(stmt));
    for (int i = 0; i < sqlite3_column_count(stmt); i++) put_column(stmt, i);
  }
  put_outcome(SQLITE_OK);
}

static void interrupt(int signal) { sqlite3_interrupt(db); }

int main(int argc, char **argv) {
  char *error = NULL;
  int rc = sqlite3_open_v2(argv[1], &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI, NULL);
  if (!rc && argc > 2) {
    sqlite3_enable_load_extension(db, 1);
    rc = sqlite3_load_extension(db, argv[2], NULL, &error);
  }
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = interrupt, .sa_flags = SA_RESTART | SA_ONSTACK}, NULL);
  put_int(rc);
  if (rc) put_text(error ? error : sqlite3_errmsg(db));
  for (;;) {
    fflush(stdout);
    int request = get().bits;
    if (request == PREPARE) {
      prepare();
      continue;
    }
    sqlite3_stmt *stmt = (sqlite3_stmt *)(intptr_t)get().bits;
    if (request == BIND) bind(stmt);
    if (request == STEP) step(stmt);
    if (request == RESET) put_outcome(sqlite3_reset(stmt));
    if (request == FINALIZE) sqlite3_finalize(stmt);
  }
}
