//go:build !amd64 || noasm

package block

func (d *decoder) expandGroups(out []byte, codes *frame) (done uint, n int) {
	return d.expandGroupsGo(out, codes)
}
