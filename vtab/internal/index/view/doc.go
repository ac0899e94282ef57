// Package view shows an index as one connection sees the database.
//
// Triggers append the ids of changed rows to a log. A View is the stored
// segments, with the rows that the log names marked dead, and a few segments in
// memory that hold those rows as the content table has them now. That overlay
// never changes once it is made, so the connections to a file share it, and one
// that sees a longer log makes the next from it.
package view
