// The part of SQLite's binary interface that the shim uses, so that it builds
// without SQLite's headers. SQLite only ever appends to these structures and to
// its table of routines. cmd/libfreqlite checks this file against the headers.
#ifndef FREQLITE_ABI_H
#define FREQLITE_ABI_H

#include <stdint.h>

struct sqlite3;
struct sqlite3_stmt;
struct sqlite3_value;
struct sqlite3_context;
struct sqlite3_mutex;

typedef struct sqlite3 sq_db;
typedef struct sqlite3_stmt sq_stmt;
typedef struct sqlite3_value sq_value;
typedef struct sqlite3_context sq_context;
typedef struct sq_module sq_module;
typedef void (*sq_function)(sq_context *, int, sq_value **);
typedef void (*sq_destructor)(void *);

enum {
  SQ_OK = 0, SQ_ERROR = 1, SQ_NOMEM = 7, SQ_INTERRUPT = 9, SQ_CONSTRAINT = 19, SQ_MISUSE = 21,
  SQ_ROW = 100, SQ_DONE = 101,
  SQ_INTEGER = 1, SQ_FLOAT = 2, SQ_TEXT = 3, SQ_BLOB = 4, SQ_NULL = 5,
  SQ_UTF8 = 1, SQ_TXN_WRITE = 2, SQ_STMTSTATUS_REPREPARE = 5, SQ_STMTSTATUS_RUN = 6,
  SQ_INDEX_SCAN_UNIQUE = 1,
};
#define SQ_TRANSIENT ((sq_destructor)-1)

typedef struct {
  const sq_module *module;
  int references;
  char *error;
} sq_table;

typedef struct {
  sq_table *table;
} sq_cursor;

typedef struct {
  int column;
  unsigned char op, usable;
  int reserved;
} sq_constraint;

typedef struct {
  int column;
  unsigned char desc;
} sq_order;

typedef struct {
  int argument;
  unsigned char omit;
} sq_usage;

typedef struct {
  int constraint_count;
  sq_constraint *constraints;
  int order_count;
  sq_order *orders;
  sq_usage *usages;
  int plan_num;
  char *plan_text;
  int free_plan_text;
  int order_consumed;
  double cost;
  int64_t rows;
  int flags;
  uint64_t columns_used;
} sq_index_info;

struct sq_module {
  int version;
  int (*create)(sq_db *, void *, int, const char *const *, sq_table **, char **);
  int (*connect)(sq_db *, void *, int, const char *const *, sq_table **, char **);
  int (*best_index)(sq_table *, sq_index_info *);
  int (*disconnect)(sq_table *);
  int (*destroy)(sq_table *);
  int (*open)(sq_table *, sq_cursor **);
  int (*close)(sq_cursor *);
  int (*filter)(sq_cursor *, int, const char *, int, sq_value **);
  int (*next)(sq_cursor *);
  int (*eof)(sq_cursor *);
  int (*column)(sq_cursor *, sq_context *, int);
  int (*rowid)(sq_cursor *, int64_t *);
  int (*update)(sq_table *, int, sq_value **, int64_t *);
  int (*begin)(sq_table *);
  int (*sync)(sq_table *);
  int (*commit)(sq_table *);
  int (*rollback)(sq_table *);
  int (*find_function)(sq_table *, int, const char *, sq_function *, void **);
  int (*rename)(sq_table *, const char *);
  int (*savepoint)(sq_table *, int);
  int (*release)(sq_table *, int);
  int (*rollback_to)(sq_table *, int);
  int (*shadow_name)(const char *);
  int (*integrity)(sq_table *, const char *, const char *, int, char **);
};

// SQ_ROUTINES lists each routine as X(place in sqlite3_api_routines, result,
// name without "sqlite3_", parameters). SQLite 3.40 has them all.
#define SQ_ROUTINES(X)                                                                            \
  X(0, void *, aggregate_context, (sq_context *, int))                                            \
  X(3, int, bind_double, (sq_stmt *, int, double))                                                \
  X(5, int, bind_int64, (sq_stmt *, int, int64_t))                                                \
  X(6, int, bind_null, (sq_stmt *, int))                                                          \
  X(22, int, column_count, (sq_stmt *))                                                           \
  X(39, sq_value *, column_value, (sq_stmt *, int))                                               \
  X(50, int, declare_vtab, (sq_db *, const char *))                                               \
  X(53, const char *, errmsg, (sq_db *))                                                          \
  X(57, int, finalize, (sq_stmt *))                                                               \
  X(58, void, free, (void *))                                                                     \
  X(60, int, get_autocommit, (sq_db *))                                                           \
  X(65, int64_t, last_insert_rowid, (sq_db *))                                                    \
  X(66, const char *, libversion, (void))                                                         \
  X(67, int, libversion_number, (void))                                                           \
  X(69, char *, mprintf, (const char *, ...))                                                     \
  X(77, int, reset, (sq_stmt *))                                                                  \
  X(79, void, result_double, (sq_context *, double))                                              \
  X(80, void, result_error, (sq_context *, const char *, int))                                    \
  X(83, void, result_int64, (sq_context *, int64_t))                                              \
  X(94, int, step, (sq_stmt *))                                                                   \
  X(95, int, table_column_metadata,                                                               \
    (sq_db *, const char *, const char *, const char *, const char **, const char **, int *,      \
     int *, int *))                                                                               \
  X(101, void *, user_data, (sq_context *))                                                       \
  X(102, const void *, value_blob, (sq_value *))                                                  \
  X(103, int, value_bytes, (sq_value *))                                                          \
  X(105, double, value_double, (sq_value *))                                                      \
  X(107, int64_t, value_int64, (sq_value *))                                                      \
  X(109, const unsigned char *, value_text, (sq_value *))                                         \
  X(113, int, value_type, (sq_value *))                                                           \
  X(119, int, create_module_v2, (sq_db *, const char *, const sq_module *, void *, sq_destructor)) \
  X(133, void, mutex_leave, (struct sqlite3_mutex *))                                             \
  X(146, void, result_error_code, (sq_context *, int))                                            \
  X(151, int, limit, (sq_db *, int, int))                                                         \
  X(152, sq_stmt *, next_stmt, (sq_db *, sq_stmt *))                                              \
  X(153, const char *, sql, (sq_stmt *))                                                          \
  X(162, int, create_function_v2,                                                                 \
    (sq_db *, const char *, int, int, void *, sq_function, sq_function, void (*)(sq_context *),   \
     sq_destructor))                                                                              \
  X(163, int, db_config, (sq_db *, int, ...))                                                     \
  X(164, struct sqlite3_mutex *, db_mutex, (sq_db *))                                             \
  X(166, int, extended_errcode, (sq_db *))                                                        \
  X(170, int, stmt_status, (sq_stmt *, int, int))                                                 \
  X(177, int, vtab_config, (sq_db *, int, ...))                                                   \
  X(178, int, vtab_on_conflict, (sq_db *))                                                        \
  X(180, const char *, db_filename, (sq_db *, const char *))                                      \
  X(183, const char *, errstr, (int))                                                             \
  X(184, int, stmt_busy, (sq_stmt *))                                                             \
  X(185, int, stmt_readonly, (sq_stmt *))                                                         \
  X(186, int, stricmp, (const char *, const char *))                                              \
  X(193, int, bind_blob64, (sq_stmt *, int, const void *, uint64_t, sq_destructor))               \
  X(194, int, bind_text64,                                                                        \
    (sq_stmt *, int, const char *, uint64_t, sq_destructor, unsigned char))                       \
  X(197, void *, malloc64, (uint64_t))                                                            \
  X(201, void, result_blob64, (sq_context *, const void *, uint64_t, sq_destructor))              \
  X(202, void, result_text64,                                                                     \
    (sq_context *, const char *, uint64_t, sq_destructor, unsigned char))                         \
  X(216, void, set_last_insert_rowid, (sq_db *, int64_t))                                         \
  X(217, int, prepare_v3, (sq_db *, const char *, int, unsigned, sq_stmt **, const char **))      \
  X(222, int, vtab_nochange, (sq_context *))                                                      \
  X(223, int, value_nochange, (sq_value *))                                                       \
  X(224, const char *, vtab_collation, (sq_index_info *, int))                                    \
  X(242, int, value_frombind, (sq_value *))                                                       \
  X(252, int, txn_state, (sq_db *, const char *))                                                 \
  X(253, int64_t, changes64, (sq_db *))                                                           \
  X(257, int, vtab_rhs_value, (sq_index_info *, int, sq_value **))                                \
  X(259, int, vtab_in, (sq_index_info *, int, int))                                               \
  X(260, int, vtab_in_first, (sq_value *, sq_value **))                                           \
  X(261, int, vtab_in_next, (sq_value *, sq_value **))                                            \
  X(264, const char *, db_name, (sq_db *, int))

// An entry of sqlite3_api_routines, before it is cast to its own type.
typedef void (*sq_routine)(void);

// freqlite_attach adds freqlite to a connection, in the manner of an extension's entry point.
int freqlite_attach(sq_db *db, char **error, const sq_routine *routines);

#endif
