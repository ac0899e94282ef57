// Package tests holds the tests of freqlite as a whole, which reach it only
// through SQL. Those in this folder run on every host; testdata has the SQL scripts.
package tests
