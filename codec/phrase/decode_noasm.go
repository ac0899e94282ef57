//go:build !amd64 || noasm

package phrase

func (d *Dictionary) expand(out, src []byte, pos uint) (n int, end uint, next extent) {
	return d.expandGo(out, src, pos)
}
