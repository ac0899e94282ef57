//go:build loadable

// The build fails unless abi.h agrees with SQLite's own headers.

#include <sqlite3ext.h>
#include <stddef.h>

#include "../internal/cshim/abi.h"

#define CHECK(condition) _Static_assert(condition, #condition);

CHECK(SQLITE_VERSION_NUMBER >= 3040000)

#define ROUTINE(place, result, name, parameters) \
  CHECK(offsetof(sqlite3_api_routines, name) == place * sizeof(sq_routine))
SQ_ROUTINES(ROUTINE)

#define CONSTANT(name) CHECK(SQ_##name == SQLITE_##name)
CONSTANT(OK) CONSTANT(ERROR) CONSTANT(NOMEM) CONSTANT(INTERRUPT) CONSTANT(CONSTRAINT)
CONSTANT(MISUSE) CONSTANT(ROW) CONSTANT(DONE) CONSTANT(INTEGER) CONSTANT(FLOAT) CONSTANT(TEXT)
CONSTANT(BLOB) CONSTANT(UTF8) CONSTANT(TXN_WRITE) CONSTANT(STMTSTATUS_REPREPARE)
CONSTANT(STMTSTATUS_RUN) CONSTANT(INDEX_SCAN_UNIQUE)
CHECK(SQ_NULL == SQLITE_NULL)

#define SIZE(ours, theirs) CHECK(sizeof(ours) == sizeof(struct theirs))
SIZE(sq_table, sqlite3_vtab)
SIZE(sq_cursor, sqlite3_vtab_cursor)
SIZE(sq_constraint, sqlite3_index_constraint)
SIZE(sq_order, sqlite3_index_orderby)
SIZE(sq_usage, sqlite3_index_constraint_usage)

#define INFO(ours, theirs) CHECK(offsetof(sq_index_info, ours) == offsetof(sqlite3_index_info, theirs))
INFO(constraints, aConstraint) INFO(order_count, nOrderBy) INFO(orders, aOrderBy)
INFO(usages, aConstraintUsage) INFO(plan_num, idxNum) INFO(plan_text, idxStr)
INFO(free_plan_text, needToFreeIdxStr) INFO(order_consumed, orderByConsumed)
INFO(cost, estimatedCost) INFO(rows, estimatedRows) INFO(flags, idxFlags) INFO(columns_used, colUsed)

#define METHOD(ours, theirs) CHECK(offsetof(sq_module, ours) == offsetof(sqlite3_module, theirs))
METHOD(create, xCreate) METHOD(connect, xConnect) METHOD(best_index, xBestIndex)
METHOD(disconnect, xDisconnect) METHOD(destroy, xDestroy) METHOD(open, xOpen) METHOD(close, xClose)
METHOD(filter, xFilter) METHOD(next, xNext) METHOD(eof, xEof) METHOD(column, xColumn)
METHOD(rowid, xRowid) METHOD(update, xUpdate) METHOD(begin, xBegin) METHOD(sync, xSync)
METHOD(find_function, xFindFunction) METHOD(rename, xRename) METHOD(shadow_name, xShadowName)
#if SQLITE_VERSION_NUMBER >= 3044000
METHOD(integrity, xIntegrity)
#endif
