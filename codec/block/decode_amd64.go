//go:build !noasm

package block

func (d *decoder) expandGroups(out []byte, codes *frame) (done uint, n int) {
	return expandGroupsAsm(d, out, codes)
}

// expandGroupsAsm is expandGroupsGo in assembly. It needs no instruction beyond
// the amd64 baseline.
//
//go:noescape
func expandGroupsAsm(d *decoder, out []byte, codes *frame) (done uint, n int)
