// Package query evaluates conditions, counts and groups on a view of an index.
package query
