//go:build cgo

// Virtual tables.

#include <string.h>

#include "private.h"

static uintptr_t handle_of(sq_table *table) { return ((freqlite_table *)table)->handle; }

static int construct(sq_db *db, void *module, int create, int count, const char *const *args,
                     sq_table **result, char **error) {
  freqlite_table *table = SQ(malloc64)(sizeof *table);
  if (!table) return SQ_NOMEM;
  *table = (freqlite_table){.db = db};
  int rc = GO(error, freqliteConnect((uintptr_t)module, create, (char **)args, count, table, error));
  if (rc) {
    SQ(free)(table);
  } else {
    *result = &table->base;
  }
  return rc;
}

static int table_create(sq_db *db, void *module, int count, const char *const *args,
                        sq_table **result, char **error) {
  return construct(db, module, 1, count, args, result, error);
}

static int table_connect(sq_db *db, void *module, int count, const char *const *args,
                         sq_table **result, char **error) {
  return construct(db, module, 0, count, args, result, error);
}

int freqlite_declare(sq_db *db, const char *sql) { return SQ(declare_vtab)(db, sql); }
int freqlite_configure(sq_db *db, int option) { return SQ(vtab_config)(db, option, 1); }

static int table_disconnect(sq_table *table) {
  if (!freqlite_forked) freqliteDisconnect((freqlite_table *)table);
  SQ(free)(table->error);
  SQ(free)(table);
  return SQ_OK;
}

// fresh returns the place for a table's error, without an earlier one that SQLite left there.
static char **fresh(sq_table *table) {
  if (table->error) {
    SQ(free)(table->error);
    table->error = NULL;
  }
  return &table->error;
}

static int table_destroy(sq_table *table) {
  int rc = GO(&table->error, freqliteDestroy(handle_of(table), fresh(table)));
  return rc ? rc : table_disconnect(table);
}

static int table_best_index(sq_table *table, sq_index_info *info) {
  return GO(&table->error, freqliteBestIndex(handle_of(table), info, fresh(table)));
}

void freqlite_describe(sq_index_info *info, int i, freqlite_detail *detail) {
  sq_value *value;
  detail->collation = SQ(vtab_collation)(info, i);
  detail->is_list = SQ(vtab_in)(info, i, -1);
  detail->known = !SQ(vtab_rhs_value)(info, i, &value) && !freqlite_read(&detail->value, value);
}

void freqlite_want_list(sq_index_info *info, int i) { SQ(vtab_in)(info, i, 1); }

int freqlite_list_item(sq_value *list, int first, freqlite_cell *item) {
  sq_value *value;
  int rc = first ? SQ(vtab_in_first)(list, &value) : SQ(vtab_in_next)(list, &value);
  return rc ? rc : freqlite_read(item, value);
}

static int table_update(sq_table *table, int count, sq_value **values, int64_t *rowid) {
  freqlite_args args;
  int conflict = SQ(vtab_on_conflict)(((freqlite_table *)table)->db);
  int rc = freqlite_read_args(&args, count, values);
  if (!rc) {
    rc = GO(&table->error,
            freqliteUpdate(handle_of(table), args.cells, count, conflict, rowid, fresh(table)));
  }
  freqlite_free_args(&args);
  return rc;
}

// SQLite calls xSync only on tables that have xBegin.
static int table_begin(sq_table *table) { return SQ_OK; }

static int table_sync(sq_table *table) {
  return GO(&table->error, freqliteSync(handle_of(table), fresh(table)));
}

static int table_finish(sq_table *table) {
  if (!freqlite_forked) freqliteFinish(handle_of(table));
  return SQ_OK;
}

static int table_rename(sq_table *table, const char *name) {
  return GO(&table->error, freqliteRename(handle_of(table), (char *)name, fresh(table)));
}

static int table_integrity(sq_table *table, const char *schema, const char *name, int quick,
                           char **error) {
  return GO(error, freqliteIntegrity(handle_of(table), quick, error));
}

static int table_find_function(sq_table *table, int args, const char *name, sq_function *function,
                               void **data) {
  uintptr_t match = ((freqlite_table *)table)->match;
  if (!match || args != 2 || SQ(stricmp)(name, "match")) return 0;
  *function = freqlite_scalar;
  *data = (void *)match;
  return 1;
}

static int cursor_open(sq_table *table, sq_cursor **result) {
  freqlite_cursor *cursor = SQ(malloc64)(sizeof *cursor);
  if (!cursor) return SQ_NOMEM;
  cursor->eof = 1;
  cursor->at = cursor->count = 0;
  int rc = GO(&table->error, freqliteOpen(handle_of(table), cursor, fresh(table)));
  if (rc) {
    SQ(free)(cursor);
  } else {
    *result = &cursor->base;
  }
  return rc;
}

static int cursor_close(sq_cursor *base) {
  if (!freqlite_forked) freqliteClose((freqlite_cursor *)base);
  SQ(free)(base);
  return SQ_OK;
}

static int cursor_filter(sq_cursor *base, int plan_num, const char *plan_text, int count,
                         sq_value **values) {
  freqlite_args args;
  int rc = freqlite_read_args(&args, count, values);
  if (!rc) {
    for (int i = 0; i < count; i++) args.cells[i].bound = SQ(value_frombind)(values[i]);
    rc = GO(&base->table->error, freqliteFilter((freqlite_cursor *)base, plan_num, (char *)plan_text,
                                                args.cells, values, count, fresh(base->table)));
  }
  freqlite_free_args(&args);
  return rc;
}

static int cursor_next(sq_cursor *base) {
  freqlite_cursor *cursor = (freqlite_cursor *)base;
  if (cursor->at + 1 < cursor->count) {
    cursor->at++;
    return SQ_OK;
  }
  return GO(&base->table->error, freqliteNext(cursor, fresh(base->table)));
}

static int cursor_eof(sq_cursor *base) { return ((freqlite_cursor *)base)->eof; }

static int cursor_column(sq_cursor *base, sq_context *context, int i) {
  freqlite_cursor *cursor = (freqlite_cursor *)base;
  if (((freqlite_table *)base->table)->skip_unchanged && SQ(vtab_nochange)(context)) return SQ_OK;
  if (cursor->count && i == 0) {
    SQ(result_int64)(context, cursor->batch[cursor->at]);
    return SQ_OK;
  }
  freqlite_cell result = {SQ_NULL};
  int rc = GO(&base->table->error, freqliteColumn(cursor, i, context, &result, fresh(base->table)));
  if (result.bytes) freqlite_result_bytes(context, result.kind, result.bytes, result.length);
  freqlite_result_number(context, &result);
  return rc;
}

static int cursor_rowid(sq_cursor *base, int64_t *rowid) {
  freqlite_cursor *cursor = (freqlite_cursor *)base;
  if (cursor->count) {
    *rowid = cursor->batch[cursor->at];
    return SQ_OK;
  }
  return GO(&base->table->error, freqliteRowID(cursor, rowid, fresh(base->table)));
}

// Without xCreate, a module is a table-valued function.
static const sq_module function_module = {
    .version = 1,
    .connect = table_connect,
    .best_index = table_best_index,
    .disconnect = table_disconnect,
    .open = cursor_open,
    .close = cursor_close,
    .filter = cursor_filter,
    .next = cursor_next,
    .eof = cursor_eof,
    .column = cursor_column,
    .rowid = cursor_rowid,
};

static sq_module stored_modules[FREQLITE_STORED_MODULES];

// For each stored module, its suffixes: each ends with a NUL, and an empty one ends the list.
static const char *shadow_lists[FREQLITE_STORED_MODULES];

static int is_shadow(int place, const char *suffix) {
  for (const char *s = shadow_lists[place]; *s; s += strlen(s) + 1) {
    if (!SQ(stricmp)(s, suffix)) return 1;
  }
  return 0;
}

static int is_shadow0(const char *suffix) { return is_shadow(0, suffix); }
static int is_shadow1(const char *suffix) { return is_shadow(1, suffix); }
static int is_shadow2(const char *suffix) { return is_shadow(2, suffix); }
static int is_shadow3(const char *suffix) { return is_shadow(3, suffix); }

// freqlite_define_stored keeps shadows for the life of the process.
void freqlite_define_stored(int place, const char *shadows) {
  static int (*const tests[FREQLITE_STORED_MODULES])(const char *) = {is_shadow0, is_shadow1,
                                                                      is_shadow2, is_shadow3};
  sq_module *module = &stored_modules[place];
  *module = function_module;
  module->version = 4;
  module->create = table_create;
  module->destroy = table_destroy;
  module->update = table_update;
  module->begin = table_begin;
  module->sync = table_sync;
  module->commit = module->rollback = table_finish;
  module->find_function = table_find_function;
  module->rename = table_rename;
  module->shadow_name = tests[place];
  module->integrity = table_integrity;
  shadow_lists[place] = shadows;
}

static void drop_module(void *handle) {
  if (!freqlite_forked) freqliteDropModule((uintptr_t)handle);
}

// freqlite_create_module takes a place of -1 for a table-valued function.
int freqlite_create_module(sq_db *db, const char *name, int place, uintptr_t handle) {
  const sq_module *module = place < 0 ? &function_module : &stored_modules[place];
  return SQ(create_module_v2)(db, name, module, (void *)handle, drop_module);
}
