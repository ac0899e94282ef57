package rewriter

import (
	"flag"
	"fmt"
	"testing"

	"github.com/freqlite/freqlite/tests/internal/hosts"
)

var (
	seeds     = flag.Int("seeds", 4, "the number of random databases")
	firstSeed = flag.Int("first-seed", 0, "the seed of the first random database")
)

func TestRandomStatements(t *testing.T) {
	const statements = 120
	hosts.Each(t, func(t *testing.T, h hosts.Host) {
		var ran, byConnector, byFunction int
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			t.Run(fmt.Sprint(seed), func(t *testing.T) {
				g := &generator{Rand: seeded(seed)}
				p := newPair(t, h, g.database(seed))
				p.dump = "SELECT (SELECT group_concat(id || quote(a) || note) FROM t), (SELECT group_concat(uid) FROM u), (SELECT count(*) FROM j)"
				for range statements {
					statement, args := g.statement()
					connector, function := p.agree(statement, args...)
					if ran++; connector {
						byConnector++
					}
					if function {
						byFunction++
					} else if testing.Verbose() {
						t.Log(statement, "\n", p.explain(statement))
					}
				}
			})
		}
		t.Logf("of %d statements, the connector rewrote %d and bitmap_rewrite %d", ran, byConnector, byFunction)
		if byConnector <= ran/2 || byFunction <= ran/2 {
			t.Error("most statements should have been rewritten")
		}
	})
}
