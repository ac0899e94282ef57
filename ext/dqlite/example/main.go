//go:build cgo && libsqlite3

// Example starts three dqlite nodes on loopback, indexes a table, stops the
// leader, and asks the same question again.
//
//	CGO_LDFLAGS_ALLOW=-Wl,-z,now go run -C ext/dqlite -tags libsqlite3 ./example
package main

import (
	"context"
	"database/sql"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	godqlite "github.com/canonical/go-dqlite"
	"github.com/canonical/go-dqlite/app"
	"github.com/canonical/go-dqlite/client"

	"github.com/freqlite/freqlite/ext/dqlite"
)

const schema = `
CREATE TABLE orders(id INTEGER PRIMARY KEY, region TEXT, items TEXT);
CREATE VIRTUAL TABLE orders_ix USING bitmap(content=orders, region, items ITEMS);
INSERT INTO orders(region, items) VALUES
  ('west', '["bread","milk"]'), ('east', '["milk"]'), ('west', '["milk","tea"]'), ('west', '["tea"]')`

func main() {
	addresses := flag.String("nodes", "127.0.0.1:9001,127.0.0.1:9002,127.0.0.1:9003", "the nodes' `addresses`")
	flag.Parse()
	if err := run(strings.Split(*addresses, ",")); err != nil {
		log.Fatal(err)
	}
}

func run(addresses []string) (err error) {
	if len(addresses) < 3 {
		return errors.New("-nodes: a cluster needs three nodes to survive the loss of one")
	}
	// Only because these nodes share a process; each would have a machine of its own.
	if err := godqlite.ConfigMultiThread(); err != nil {
		return err
	}
	if err := dqlite.Register(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	root, err := os.MkdirTemp("", "freqlite")
	if err != nil {
		return err
	}
	var nodes []*app.App
	defer func() {
		for _, node := range nodes {
			err = errors.Join(err, node.Close())
		}
		err = errors.Join(err, os.RemoveAll(root))
	}()
	for i, address := range addresses {
		node, err := start(filepath.Join(root, fmt.Sprint(i)), address, addresses[:i])
		if err != nil {
			return err
		}
		nodes = append(nodes, node)
		if err := node.Ready(ctx); err != nil {
			return err
		}
	}

	db, err := nodes[1].Open(ctx, "shop")
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err := db.ExecContext(ctx, schema); err != nil {
		return err
	}
	if err := ask(ctx, db, "with three nodes"); err != nil {
		return err
	}
	leader := nodes[0] // the node that founded the cluster
	nodes = nodes[1:]
	if err := errors.Join(leader.Handover(ctx), leader.Close()); err != nil {
		return err
	}
	return ask(ctx, db, "without the first leader")
}

func start(dir, address string, cluster []string) (*app.App, error) {
	if err := os.Mkdir(dir, 0o700); err != nil {
		return nil, err
	}
	quiet := func(client.LogLevel, string, ...any) {}
	return app.New(dir, app.WithAddress(address), app.WithCluster(cluster), app.WithLogFunc(quiet))
}

func ask(ctx context.Context, db *sql.DB, when string) error {
	var n int
	err := db.QueryRowContext(ctx, `SELECT bitmap_count('orders_ix', 'region = ? AND items MATCH ?', 'west', 'milk')`).Scan(&n)
	if err == nil {
		fmt.Printf("%s: %d western orders have milk\n", when, n)
	}
	return err
}
