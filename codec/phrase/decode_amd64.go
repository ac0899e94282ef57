//go:build !noasm

package phrase

func (d *Dictionary) expand(out, src []byte, pos uint) (n int, end uint, next extent) {
	return expandAsm(d, out, src, pos)
}

// expandAsm is expandGo in assembly. It needs no instruction beyond the amd64
// baseline.
//
//go:noescape
func expandAsm(d *Dictionary, out, src []byte, pos uint) (n int, end uint, next extent)
