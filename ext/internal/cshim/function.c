//go:build cgo

// Values, and SQL functions.

#include "private.h"

int freqlite_read(freqlite_cell *cell, sq_value *value) {
  switch (cell->kind = SQ(value_type)(value)) {
  case SQ_INTEGER:
    cell->integer = SQ(value_int64)(value);
    break;
  case SQ_FLOAT:
    cell->real = SQ(value_double)(value);
    break;
  case SQ_TEXT:
    cell->bytes = (const char *)SQ(value_text)(value);
    cell->length = SQ(value_bytes)(value);
    if (!cell->bytes) return SQ_NOMEM;
    break;
  case SQ_BLOB:
    cell->length = SQ(value_bytes)(value);
    cell->bytes = SQ(value_blob)(value);
    if (!cell->bytes && cell->length) return SQ_NOMEM;
    break;
  default:
    cell->unchanged = SQ(value_nochange)(value);
  }
  return SQ_OK;
}

int freqlite_read_args(freqlite_args *args, int count, sq_value **values) {
  size_t size = count * sizeof *args->cells;
  args->cells = size <= sizeof args->few ? args->few : SQ(malloc64)(size);
  if (!args->cells) return SQ_NOMEM;
  for (int i = 0; i < count; i++) {
    if (freqlite_read(&args->cells[i], values[i])) return SQ_NOMEM;
  }
  return SQ_OK;
}

void freqlite_free_args(freqlite_args *args) {
  if (args->cells != args->few) SQ(free)(args->cells);
}

void freqlite_result_number(sq_context *context, const freqlite_cell *cell) {
  if (cell->kind == SQ_INTEGER) SQ(result_int64)(context, cell->integer);
  if (cell->kind == SQ_FLOAT) SQ(result_double)(context, cell->real);
}

void freqlite_result_bytes(sq_context *context, int kind, const char *bytes, size_t length) {
  if (!length) bytes = ""; // a null pointer would give NULL
  if (kind == SQ_BLOB) {
    SQ(result_blob64)(context, bytes, length, SQ_TRANSIENT);
  } else {
    SQ(result_text64)(context, bytes, length, SQ_TRANSIENT, SQ_UTF8);
  }
}

static void fail(sq_context *context, int rc, char *error) {
  if (error) SQ(result_error)(context, error, -1);
  SQ(result_error_code)(context, rc);
  SQ(free)(error);
}

static uintptr_t function_of(sq_context *context) { return (uintptr_t)SQ(user_data)(context); }

void freqlite_scalar(sq_context *context, int count, sq_value **values) {
  freqlite_args args;
  freqlite_cell result = {SQ_NULL};
  char *error = NULL;
  int rc = freqlite_read_args(&args, count, values);
  if (!rc) {
    rc = GO(&error, freqliteScalar(function_of(context), args.cells, count, context, &result, &error));
  }
  freqlite_free_args(&args);
  if (rc) {
    fail(context, rc, error);
  } else {
    freqlite_result_number(context, &result);
  }
}

static void step(sq_context *context, int count, sq_value **values) {
  freqlite_args args;
  char *error = NULL;
  uintptr_t *group = SQ(aggregate_context)(context, sizeof *group);
  int rc = freqlite_read_args(&args, count, values);
  if (!group) rc = SQ_NOMEM;
  if (!rc) rc = GO(&error, freqliteStep(function_of(context), group, args.cells, count, &error));
  freqlite_free_args(&args);
  if (rc) fail(context, rc, error);
}

static void final(sq_context *context) {
  freqlite_cell result = {SQ_NULL};
  char *error = NULL;
  uintptr_t *group = SQ(aggregate_context)(context, 0);
  int rc = GO(&error, freqliteFinal(function_of(context), group ? *group : 0, context, &result, &error));
  if (rc) {
    fail(context, rc, error);
  } else {
    freqlite_result_number(context, &result);
  }
}

static void drop_function(void *handle) {
  if (!freqlite_forked) freqliteDropFunction((uintptr_t)handle);
}

int freqlite_create_function(sq_db *db, const char *name, int args, int flags, int aggregate,
                             uintptr_t handle) {
  return SQ(create_function_v2)(db, name, args, flags | SQ_UTF8, (void *)handle,
                                aggregate ? NULL : freqlite_scalar, aggregate ? step : NULL,
                                aggregate ? final : NULL, drop_function);
}
