package perm

// strides are the units tried for the lengths of runs. The order of the rows
// inside a WAH word does not change a bitmap's size, so runs tend to be whole words.
var strides = [...]uint32{1, 31, 63}

// encodeRuns codes src as ascending runs.
func encodeRuns(src []uint32) []byte {
	runOf := make([]uint32, len(src))
	var lengths []uint32
	for p, v := range src {
		if p == 0 || v < src[p-1] {
			lengths = append(lengths, 0)
		}
		lengths[len(lengths)-1]++
		runOf[v] = uint32(len(lengths) - 1)
	}

	stride := cheapestStride(lengths)
	var section bitWriter
	section.gamma(stride)
	for _, length := range lengths {
		if length%stride == 0 {
			section.write(1, 1)
			section.gamma(length / stride)
		} else {
			section.write(0, 1)
			section.gamma(length)
		}
	}
	return frame(modeRuns, &section, runOf, lengths)
}

func cheapestStride(lengths []uint32) uint32 {
	var best uint32
	var fewest int
	for _, stride := range strides {
		size := gammaBits(stride)
		for _, length := range lengths {
			if length%stride == 0 {
				length /= stride
			}
			size += gammaBits(length)
		}
		if best == 0 || size < fewest {
			best, fewest = stride, size
		}
	}
	return best
}

func (d *decoder) runs(dst []uint32) bool {
	section := &d.section
	stride, m := uint64(section.gamma()), uint64(len(dst))
	var runs []span
	for start := uint64(0); start < m; {
		unit := uint64(1)
		if section.read(1) == 1 {
			unit = stride
		}
		length := unit * uint64(section.gamma())
		if length == 0 || length > m-start {
			return false
		}
		runs = append(runs, span{uint32(start), uint32(length)})
		start += length
	}

	runOf := d.scratch
	if !d.symbols(runOf, dst, runs) {
		return false
	}
	// m values go into m positions and no run overflows, so each position is set once.
	for v, r := range runOf {
		run := &runs[r]
		if run.count == 0 {
			return false
		}
		dst[run.start] = uint32(v)
		run.start++
		run.count--
	}
	return true
}
