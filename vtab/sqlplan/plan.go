// Package sqlplan is what the planner and a wrapper of a driver agree on: the
// answer of bitmap_plan, and which texts are worth asking about. Applications
// do not need this package.
package sqlplan

// MaxBytes is the length past which a statement passes through.
const MaxBytes = 1 << 20

// Plan is what bitmap_plan(sql) returns, as JSON.
type Plan struct {
	// SQL is the rewritten statement, or empty if there is none.
	SQL []byte `json:"sql,omitempty"`
	// Check is a query, with the statement's parameters, that gives 1 if SQL may
	// run now. It must stay on its row while SQL runs. A write has no Check: it
	// begins with a guard instead, as Passes explains.
	Check []byte `json:"check,omitempty"`
	// Params is the highest parameter number.
	Params int `json:"params,omitempty"`
	// Required says that the statement as typed cannot run.
	Required bool `json:"required,omitempty"`
	// Writes says that the statement may write.
	Writes bool `json:"writes,omitempty"`
	// Pure says that a query calls only functions without effects. If SQL fails
	// before its first row, the statement may then run as typed.
	Pure bool `json:"pure,omitempty"`
	// General says that the result does not rest on the plan that SQLite picks,
	// so that SQL also serves a text with literals in place of the parameters.
	General bool `json:"general,omitempty"`
	// Keep says that the plan is the best for as long as bitmap_schema() is
	// Schema, which is 0 if the schema does not matter.
	Keep   bool  `json:"keep,omitempty"`
	Schema int64 `json:"schema,omitempty"`
	// Attached says that Schema covers attached databases too, which bitmap_schema()
	// does not. To find out whether the plan is still the best, ask for it again.
	Attached bool `json:"attached,omitempty"`
}

// Passes is a query whose value changes when a guard lets a statement pass, or
// a transaction opens or ends. It reads no database. A rewritten write that has
// failed with the value unchanged has done nothing, and may run as typed. The
// value is NULL if an authorizer has disabled guards: no rewritten write may then run.
const Passes = "SELECT bitmap_require()"
