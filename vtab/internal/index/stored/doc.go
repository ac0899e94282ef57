// Package stored encodes and decodes a bitmap index; docs/format.md describes the bytes.
//
// An index is cut by id range into segments of at most 65,536 rows. Inside a
// segment a row has a rank, its place in id order, and a position, its bit in
// the bitmaps; the two differ once the segment has been reordered.
//
// The blobs form a tree: the root lists the segments, and a segment's header
// lists its ids, its position map and the blocks of bitmaps of each column. A
// parent holds the xxhash of each child, which both detects damage and names
// the child in the cache.
package stored
