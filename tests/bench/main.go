// Bench measures freqlite beside its peers, checks the answers, and prints
// Markdown tables. From the repository's root:
//
//	FREQLITE_DATA=/path/to/data go run -C tests/bench . [-strict] [SUITE...]
//
// With no names it runs every suite that is not optional; -list describes them.
// A wrong answer fails the run. A missed target does so only with -strict.
// With -docs ../../docs it also rewrites the figures in the manual, between each
// page's "<!-- bench SUITE -->" and "<!-- end bench -->".
//
// To add a suite, add a file whose init function calls [harness.Register].
package main

import "github.com/freqlite/freqlite/tests/bench/internal/harness"

func main() { harness.Main() }
