//go:build cgo && libsqlite3

package dqlite_test

import (
	"bufio"
	"context"
	"database/sql"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/canonical/go-dqlite/app"
	"github.com/canonical/go-dqlite/client"
	"github.com/canonical/go-dqlite/driver"

	"github.com/freqlite/freqlite/ext/dqlite"
)

// asNode, as the first argument, makes the test program a node.
const asNode = "node"

func TestMain(m *testing.M) {
	if len(os.Args) > 3 && os.Args[1] == asNode {
		if err := serve(os.Args[2], os.Args[3], os.Args[4:]); err != nil {
			log.Fatal(err)
		}
		return
	}
	m.Run()
}

// serve runs a node until its standard input closes, and prints a line once it is ready.
func serve(dir, address string, cluster []string) error {
	if err := dqlite.Register(); err != nil {
		return err
	}
	node, err := app.New(dir, app.WithAddress(address), app.WithCluster(cluster),
		app.WithNetworkLatency(40*time.Millisecond), app.WithLogFunc(func(client.LogLevel, string, ...any) {}))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	if err := node.Ready(ctx); err != nil {
		return err
	}
	fmt.Println("ready")
	_, err = io.Copy(io.Discard, os.Stdin)
	return err
}

// freeAddresses returns loopback addresses on which nothing listens.
func freeAddresses(t *testing.T, n int) (addresses []string) {
	t.Helper()
	for range n {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer listener.Close()
		addresses = append(addresses, listener.Addr().String())
	}
	return addresses
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// cluster is three nodes, each in a process of its own.
type cluster struct {
	t     *testing.T
	store client.NodeStore
	dirs  map[string]string // by address
	nodes map[string]*exec.Cmd
}

func startCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{t, client.NewInmemNodeStore(), map[string]string{}, map[string]*exec.Cmd{}}
	addresses := freeAddresses(t, 3)
	var infos []client.NodeInfo
	for i, address := range addresses {
		c.dirs[address] = t.TempDir()
		c.start(address, addresses[:i]...)
		infos = append(infos, client.NodeInfo{Address: address})
	}
	must(t, c.store.Set(t.Context(), infos))
	c.awaitVoters()
	return c
}

func (c *cluster) start(address string, join ...string) {
	c.t.Helper()
	node := exec.Command(os.Args[0], append([]string{asNode, c.dirs[address], address}, join...)...)
	node.Stderr = os.Stderr
	_, err := node.StdinPipe()
	must(c.t, err)
	output, err := node.StdoutPipe()
	must(c.t, err)
	must(c.t, node.Start())
	c.nodes[address] = node
	c.t.Cleanup(func() { kill(node) })
	if _, err := bufio.NewReader(output).ReadString('\n'); err != nil {
		c.t.Fatalf("the node at %s did not start: %v", address, err)
	}
}

func kill(node *exec.Cmd) {
	_ = node.Process.Kill() // fails only if it is dead already
	_ = node.Wait()
}

func (c *cluster) leader(use func(context.Context, *client.Client)) {
	c.t.Helper()
	ctx, cancel := context.WithTimeout(c.t.Context(), time.Minute)
	defer cancel()
	leader, err := client.FindLeader(ctx, c.store)
	must(c.t, err)
	defer leader.Close()
	use(ctx, leader)
}

// awaitVoters waits until the cluster can lose a node.
func (c *cluster) awaitVoters() {
	c.leader(func(ctx context.Context, leader *client.Client) {
		for voters := 0; voters < len(c.nodes); time.Sleep(50 * time.Millisecond) {
			nodes, err := leader.Cluster(ctx)
			must(c.t, err)
			voters = 0
			for _, node := range nodes {
				if node.Role == client.Voter {
					voters++
				}
			}
		}
	})
}

// killLeader gives the leader no chance to hand over, and returns its address.
func (c *cluster) killLeader() (address string) {
	c.leader(func(ctx context.Context, leader *client.Client) {
		info, err := leader.Leader(ctx)
		must(c.t, err)
		address = info.Address
	})
	kill(c.nodes[address])
	return address
}

func (c *cluster) open() *sql.DB {
	c.t.Helper()
	d, err := driver.New(c.store, driver.WithLogFunc(func(client.LogLevel, string, ...any) {}))
	must(c.t, err)
	connector, err := d.OpenConnector("test")
	must(c.t, err)
	db := sql.OpenDB(connector)
	c.t.Cleanup(func() { _ = db.Close() })
	return db
}
