package harness

import (
	"strconv"
	"time"
)

// Targets is a table that holds measurements against their targets.
type Targets struct {
	run   *Run
	table *Table
}

// Targets starts a table of targets. The title may be empty.
func (r *Run) Targets(title string) Targets {
	return Targets{r, r.Table(title, "Measure", "freqlite", "Peer", "Ratio", "Target")}
}

// Detail keeps the table out of the manual, as [Table.Detail] does.
func (t Targets) Detail() Targets {
	t.table.Detail()
	return t
}

// Add adds a row whose cells are printed as by [Table.Row].
func (t Targets) Add(measure string, ours, peer, ratio any, target string, met bool) {
	if !met {
		target += ", **missed**"
		t.run.missed++
	}
	t.table.Row(measure, ours, peer, ratio, target)
}

// Faster wants ours to be at least factor times as fast as the peer.
func (t Targets) Faster(measure string, ours, peer time.Duration, factor float64) {
	ratio := float64(peer) / float64(ours)
	t.Add(measure, ours, peer, Times(ratio)+" as fast", "≥ "+exact(factor)+"×", ratio >= factor)
}

// Within wants ours to take at most factor times as long as the peer.
func (t Targets) Within(measure string, ours, peer time.Duration, factor float64) {
	ratio := float64(ours) / float64(peer)
	t.Add(measure, ours, peer, Times(ratio)+" the time", "≤ "+exact(factor)+"×", ratio <= factor)
}

// Smaller wants ours to be at most 1/factor of the peer's bytes.
func (t Targets) Smaller(measure string, ours, peer int64, factor float64) {
	ratio := float64(peer) / float64(ours)
	t.Add(measure, Bytes(ours), Bytes(peer), Times(ratio)+" smaller", "≥ "+exact(factor)+"×", ratio >= factor)
}

// Higher wants a figure such as a compression ratio to be at least factor times
// the peer's.
func (t Targets) Higher(measure string, ours, peer, factor float64) {
	t.Add(measure, ours, peer, Times(ours/peer), "≥ "+exact(factor)+"×", ours/peer >= factor)
}

// Memory wants a peak from [InChild] to stay under limit bytes.
func (t Targets) Memory(measure string, peak, limit int64) {
	if peak == 0 {
		t.NotMeasured(measure, "needs Linux")
		return
	}
	t.Add(measure, Bytes(peak), "", "", "< "+Bytes(limit), peak < limit)
}

// NotMeasured records a target that could not be measured. It counts as missed.
func (t Targets) NotMeasured(measure, reason string) {
	t.run.missed++
	t.table.Row(measure, "", "", "", "not measured: "+reason)
}

func exact(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
