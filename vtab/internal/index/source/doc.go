// Package source ties an index to its content table: the definition, the
// triggers that log each write, and the reading of rows.
package source
