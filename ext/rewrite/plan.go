package rewrite

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"strings"
	"time"

	"github.com/freqlite/freqlite/ext/internal/rewriter"
)

// A connection forgets its plans when they pass one of these.
const (
	maxPlans     = 1024
	maxPlanBytes = 8 << 20
)

// patience is how long it may go unnoticed that a statement could now be
// rewritten: that another program has made an index, or that a check would pass.
const patience = time.Second

// A plan is what one connection knows about one text.
type plan struct {
	rewriter.Plan
	*shape
	text      string
	known     bool // Plan is filled in
	forgotten bool // it is no longer among the connection's plans
	idle      *prepared
}

// A shape is shared by texts that differ only in literals, so that an
// application which writes its values into its SQL does not pay for a plan each time.
type shape struct {
	refusal *rewriter.Plan // if one of the texts is not rewritten

	// After checks have failed in a row, some runs go as typed without one.
	failures, skips int
	failedAt        time.Time
}

func (s *shape) rests() bool { return s.skips > 0 && time.Since(s.failedAt) < patience }

// ranSince ends the rest after a run as typed beside which a check costs little.
func (s *shape) ranSince(began time.Time) {
	const slow = 5 * time.Millisecond
	if time.Since(began) > slow {
		s.skips = 0
	}
}

// fail notes a failed check. Where they keep failing, they end up costing a run about 1%.
func (s *shape) fail() {
	skips := [...]int{0, 4, 16, 64, 256}
	s.skips, s.failedAt = skips[s.failures], time.Now()
	s.failures = min(s.failures+1, len(skips)-1)
}

// prepared is the statements of a plan, on the wrapped connection.
type prepared struct {
	check, rewritten driver.Stmt // check is nil for a write
}

func (s *prepared) close() {
	for _, stmt := range []driver.Stmt{s.check, s.rewritten} {
		if stmt != nil {
			_ = stmt.Close() // any error was that of its last run
		}
	}
}

// planFor returns the plan of a text, which may not be known yet, or nil if it can have none.
func (c *conn) planFor(text string) *plan {
	if p := c.plans[text]; p != nil {
		return p
	}
	class := rewriter.Classify(text)
	if class.Defines {
		c.definitions.Add(1)
	}
	if class.Shape == "" {
		return nil
	}
	if len(c.plans) >= maxPlans || c.planBytes > maxPlanBytes {
		c.makeRoom()
	}
	p := &plan{text: text, shape: c.shapes[class.Shape]}
	switch {
	case p.shape == nil:
		p.shape = &shape{}
		c.shapes[class.Shape], c.shapeBytes = p.shape, c.shapeBytes+len(class.Shape)
	case p.refusal != nil:
		p.Plan, p.known = *p.refusal, true
	}
	c.plans[text], c.planBytes = p, c.planBytes+len(text)
	return p
}

// makeRoom forgets the plans that are cheap to make again, and the rest too if that is not enough.
func (c *conn) makeRoom() {
	for _, p := range c.plans {
		if p.SQL == nil {
			c.drop(p)
		}
	}
	if len(c.plans)+len(c.shapes) > maxPlans || c.planBytes+c.shapeBytes > maxPlanBytes/2 || len(c.plans) > maxPlans/2 {
		c.forget()
	}
}

func (c *conn) forget() {
	for _, p := range c.plans {
		c.drop(p)
	}
	clear(c.shapes)
	c.shapeBytes = 0
}

func (c *conn) drop(p *plan) {
	if p.idle != nil {
		p.idle.close()
	}
	if !p.forgotten {
		delete(c.plans, p.text)
		c.planBytes -= len(p.text)
	}
	p.idle, p.forgotten = nil, true
}

// current returns the plan to follow now, in place of p.
func (c *conn) current(ctx context.Context, p *plan) *plan {
	// The look is a read, after which a deferred transaction would not wait for
	// the write lock. So a write has its look afterwards.
	if p.known && !p.Writes && c.schemaIsDue() {
		c.lookAtSchema(ctx)
	}
	if p.forgotten {
		p = c.planFor(p.text)
	}
	if !p.known && !p.rests() {
		c.learn(ctx, p)
	}
	return p
}

// afterWrite does what current could not do before a write.
func (c *conn) afterWrite(ctx context.Context, p *plan) {
	switch {
	case p == nil || !p.Writes:
	case !p.known:
		c.learn(ctx, p)
	case c.schemaIsDue():
		c.lookAtSchema(ctx)
	}
}

func (c *conn) schemaIsDue() bool {
	return c.defined != c.definitions.Load() || time.Since(c.schemaSeen) > patience
}

// lookAtSchema forgets the plans if the schema has changed.
func (c *conn) lookAtSchema(ctx context.Context) {
	c.defined, c.schemaSeen = c.definitions.Load(), time.Now()
	s, err := c.prepare(ctx, "SELECT bitmap_schema()")
	if err != nil {
		return
	}
	defer s.Close()
	rows, value, err := firstValue(ctx, s, nil)
	if err != nil {
		return
	}
	defer rows.Close()
	if schema, _ := value.(int64); schema != c.schema {
		c.forget()
		c.schema = schema
	}
}

// learn asks the extension for a plan. On an error there is none, and the
// statement as typed meets that error for itself.
func (c *conn) learn(ctx context.Context, p *plan) {
	if p.idle != nil {
		p.idle.close()
	}
	p.Plan, p.idle = rewriter.Plan{}, nil
	if c.planner == nil {
		planner, err := c.prepare(ctx, "SELECT bitmap_plan(?)")
		if err != nil {
			p.known = lacksExtension(err)
			return
		}
		c.planner = planner
	}
	rows, value, err := firstValue(ctx, c.planner, named([]driver.Value{p.text}))
	if err != nil {
		p.known = lacksExtension(err) // some drivers prepare only as they run
		return
	}
	defer rows.Close()
	text, isBytes := value.([]byte)
	if s, _ := value.(string); !isBytes {
		text = []byte(s)
	}
	p.known = json.Unmarshal(text, &p.Plan) == nil && p.Keep
	if p.known && p.SQL == nil {
		p.refusal = new(p.Plan)
	}
	if p.Schema != 0 && p.Schema != c.schema {
		if c.schema != 0 {
			c.forget() // p too, which can still serve this run
		}
		c.schema, c.schemaSeen = p.Schema, time.Now()
	}
}

func lacksExtension(err error) bool {
	return strings.Contains(err.Error(), "no such function: bitmap_plan")
}

// applies reports whether the rewritten statement is to be tried. With the
// wrong number of arguments, the one as typed gives the driver's own error.
func (p *plan) applies(args []driver.NamedValue) bool {
	return p.SQL != nil && (p.Required || len(args) == p.Params && !p.rests())
}

// take lends a plan's statements. A text that runs inside its own rows gets a second pair.
func (c *conn) take(ctx context.Context, p *plan) (s *prepared, err error) {
	if s, p.idle = p.idle, nil; s != nil {
		return s, nil
	}
	s = &prepared{}
	if p.Check != nil {
		if s.check, err = c.prepare(ctx, string(p.Check)); err != nil {
			return nil, err
		}
	}
	rewritten, err := c.prepare(ctx, string(p.SQL))
	if err != nil {
		s.close()
		return nil, err
	}
	s.rewritten = rewritten
	return s, nil
}

func (p *plan) giveBack(s *prepared) {
	if p.forgotten || !p.known || p.idle != nil {
		s.close()
	} else {
		p.idle = s
	}
}
