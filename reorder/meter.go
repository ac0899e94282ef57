package reorder

// pollEvery is how many steps pass between calls to the interrupt function.
// A step is about one matrix entry visited, a nanosecond or two.
const pollEvery = 1 << 18

// meter counts work. It polls for an interrupt, and gives searches a clock that
// reads the same on every machine.
type meter struct {
	interrupted func() error
	steps       int64
	nextPoll    int64
	err         error
}

// spend records some steps of work, and reports whether to go on. Once it has
// said no, a scheme may return any permutation: Order discards it.
func (w *meter) spend(steps int) bool {
	w.steps += int64(steps)
	if w.steps >= w.nextPoll {
		w.poll()
	}
	return w.err == nil
}

func (w *meter) poll() {
	w.nextPoll = w.steps + pollEvery
	if w.err == nil && w.interrupted != nil {
		w.err = w.interrupted()
	}
}
