//go:build !amd64 || noasm

package bitpack

func (Array) unpackVector([]uint32) bool                { return false }
func (Array) selectVector([]uint32, []uint64) bool      { return false }
func (Array) rangeVector([]uint64, uint32, uint32) bool { return false }
func (Array) inVector(_, _ []uint64, _ uint32) bool     { return false }
