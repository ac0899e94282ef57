package rewrite

import (
	"cmp"
	"context"
	"database/sql/driver"
	"encoding/json"
	"time"

	"github.com/freqlite/freqlite/vtab/sqlplan"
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
	sqlplan.Plan
	*shape
	text      string
	known     bool // Plan is filled in
	forgotten bool // it is no longer among the connection's plans

	// general is the plan of the text with parameters for its literals, whose values are in lifted.
	general *plan
	lifted  []driver.NamedValue
}

// A shape is shared by texts that differ only in literals, so that an
// application which writes its values into its SQL does not pay for a plan each time.
type shape struct {
	refusal *sqlplan.Plan // if one of the texts is not rewritten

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

// planFor returns the plan of a text, which may not be known yet, or nil if it can have none.
func (c *conn) planFor(text string) *plan {
	if p := c.plans[text]; p != nil {
		return p
	}
	class := sqlplan.Classify(text)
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
	default:
		if general, values := sqlplan.Lift(text); values != nil {
			p.general, p.lifted = c.planFor(general), named(values)
		}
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
	for text, s := range c.kept {
		release(s)
		delete(c.kept, text)
	}
	clear(c.shapes)
	c.shapeBytes = 0
}

func (c *conn) drop(p *plan) {
	if !p.forgotten {
		delete(c.plans, p.text)
		c.planBytes -= len(p.text)
	}
	p.forgotten = true
}

// current returns the plan to follow now, in place of p. An error is one that stops the run.
func (c *conn) current(ctx context.Context, p *plan) (*plan, error) {
	// The look is a read, after which a deferred transaction would not wait for
	// the write lock. So a write has its look afterwards.
	if basis := cmp.Or(p.general, p); basis.known && !basis.Writes && basis.Schema != 0 && c.schemaIsDue() {
		c.lookAtSchema(ctx)
	}
	if p.forgotten {
		p = c.planFor(p.text)
	}
	if p.known || p.rests() {
		return p, nil
	}
	if p.general != nil {
		general, err := c.current(ctx, p.general)
		if p.general = general; err != nil || general.General {
			return p, err
		}
		p.general = nil
	}
	return p, c.learn(ctx, p)
}

// afterWrite does what current could not do before a write, which has succeeded whatever happens here.
func (c *conn) afterWrite(ctx context.Context, p *plan) {
	switch {
	case p == nil || !p.Writes:
	case !p.known: // planning it now would clear changes()
		c.unplanned = p
	case p.Schema != 0 && c.schemaIsDue():
		c.lookAtSchema(ctx)
	}
}

// beforeBegin plans the write that opened the last deferred transaction, as it may well open the next.
func (c *conn) beforeBegin(ctx context.Context) {
	if p := c.unplanned; p != nil && !p.known && !p.forgotten {
		_ = c.learn(ctx, p)
	}
	c.unplanned = nil
}

func (c *conn) schemaIsDue() bool {
	return c.defined != c.definitions.Load() || time.Since(c.schemaSeen) > patience
}

// lookAtSchema forgets the plans if the schema has changed.
func (c *conn) lookAtSchema(ctx context.Context) {
	c.defined, c.schemaSeen = c.definitions.Load(), time.Now()
	for _, p := range c.plans {
		if p.Attached {
			p.refusal = nil
			c.drop(p)
		}
	}
	value, err := c.value(ctx, "SELECT bitmap_schema()", nil)
	if schema, _ := value.(int64); err == nil && schema != c.schema {
		c.forget()
		c.schema = schema
	}
}

// learn asks the extension for a plan. After most errors there is just none for
// a while: the extension may be missing, or an authorizer may forbid it.
func (c *conn) learn(ctx context.Context, p *plan) error {
	value, err := c.value(ctx, "SELECT bitmap_plan(?)", named([]driver.Value{p.text}))
	if p.Plan = (sqlplan.Plan{}); stops(ctx, err) {
		return err
	} else if err != nil {
		p.fail()
		return nil //nolint:nilerr // the statement runs as typed
	}
	text, _ := value.(string)
	p.known = json.Unmarshal([]byte(text), &p.Plan) == nil && p.Keep
	if p.known && p.SQL == nil {
		p.refusal = new(p.Plan)
	}
	if p.Schema != 0 && p.Schema != c.schema && !p.Attached {
		if c.schema != 0 {
			c.forget() // p too, which can still serve this run
		}
		c.schema, c.schemaSeen = p.Schema, time.Now()
	}
	return nil
}

// choice returns the plan whose rewritten statement is to be tried, if any, and its
// arguments. With the wrong number of those, the one as typed gives the driver's own error.
func (p *plan) choice(args []driver.NamedValue) (*plan, []driver.NamedValue) {
	switch {
	case p.general != nil && p.general.General && len(args) == 0 && !p.rests():
		return p.general, p.lifted
	case p.SQL != nil && (p.Required || len(args) == p.Params && !p.rests()):
		return p, args
	}
	return nil, nil
}
