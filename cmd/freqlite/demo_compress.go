package main

import (
	"github.com/freqlite/freqlite/cmd/freqlite/internal/output"
	"github.com/freqlite/freqlite/cmd/freqlite/internal/progress"
)

// demoVisits is a table of its own, so that orders stays plain for the user to alter and index.
var demoVisits = []string{
	"CREATE TABLE visits(order_id INTEGER PRIMARY KEY, referrer TEXT)",
	"INSERT INTO visits SELECT id, referrer FROM orders",
	demoPack,
}

const demoPack = "SELECT fptext_pack('visits', 'referrer');"

func (d *demo) compress() error {
	err := progress.While(d.cmd.ErrOrStderr(), "compressing the referrers", func() error { return d.db.ExecAll(demoVisits...) })
	if err != nil {
		return err
	}
	if err := printf(d.cmd, "\nThe table visits has the page that each order came from, in a compressed column:\n\n%s\n\n", demoPack); err != nil {
		return err
	}
	if err := printQuery(d.cmd, d.db, output.Options{}, packedSizesQuery, "visits"); err != nil {
		return err
	}
	if err := printf(d.cmd, "\nIt reads as before, and a row decodes only its own value:\n\n"); err != nil {
		return err
	}
	return printQuery(d.cmd, d.db, output.Options{}, "SELECT * FROM visits WHERE referrer NOT NULL LIMIT 3")
}
