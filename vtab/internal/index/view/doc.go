// Package view shows an index as one connection sees the database.
//
// Triggers append the ids of changed rows to a log. A View is the stored
// segments, minus the rows that the log names, plus an in-memory overlay of
// those rows as the content table has them now.
package view
