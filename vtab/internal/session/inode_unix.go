//go:build unix

package session

import (
	"io/fs"
	"syscall"
)

// inode tells a file from one that has replaced it under the same name.
func inode(info fs.FileInfo) uint64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return stat.Ino
	}
	return 0
}
