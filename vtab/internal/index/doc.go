// Package index only holds the layers of a bitmap index, each of which uses
// those before it:
//
//   - stored: the bytes of docs/format.md, and their decoded forms. No connection.
//   - source: the definition, the triggers, and reading the content table.
//   - view: what one connection sees: the stored segments and the pending writes.
//   - query: conditions, values and rows, over a view.
//   - group: GROUP BY and the aggregates, over query.
//   - upkeep: building, merging, reordering and checking. Nothing else writes.
//
// Treating an unchanged row as changed is always harmless, and every step of
// upkeep relies on that to leave the index whole.
package index
