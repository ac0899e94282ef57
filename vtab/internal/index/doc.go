// Package index keeps a bitmap index in the tables of a SQLite database, and
// answers queries from it. docs/format.md describes the stored bytes.
//
// An index is cut by id range into segments of at most 65,536 rows. Inside a
// segment a row has a rank, its place in id order, and a position, its bit in
// the bitmaps; the two differ once the segment has been reordered.
//
// The stored blobs form a tree: the root lists the segments, and a segment's
// header lists its ids, its position map and the blocks of bitmaps of each
// column. A parent holds the xxhash of each child, which both detects damage
// and names the child in the cache. A query reads the root and little else.
//
// Triggers append the ids of changed rows to a log. A View is the stored
// segments, minus the rows that the log names, plus an in-memory overlay of
// those rows as the content table has them now. Merge writes the overlay back.
// Treating an unchanged row as changed is always harmless, and every step of
// maintenance relies on that to leave the index whole.
package index
