package modernchost

import (
	"unsafe"

	"modernc.org/libc"
	lib "modernc.org/sqlite/lib"
)

const (
	pointerSize = unsafe.Sizeof(uintptr(0))
	transient   = ^uintptr(0) // SQLITE_TRANSIENT
	outOfMemory = "out of memory"
)

// at returns the T at an address in SQLite's memory.
func at[T any](p uintptr) *T { return *(**T)(unsafe.Pointer(&p)) }

// array returns the n Ts at an address in SQLite's memory.
func array[T any](p uintptr, n int32) []T { return unsafe.Slice(at[T](p), n) }

// funcPointer returns a function as SQLite stores it. The function must be
// declared at the top level, so that its value never moves and is never freed.
func funcPointer[F any](f F) uintptr { return *(*uintptr)(unsafe.Pointer(&f)) }

// allocate returns a zeroed T that sqlite3_free releases.
func allocate[T any](tls *libc.TLS) uintptr {
	var zero T
	p := malloc(tls, int(unsafe.Sizeof(zero)))
	*at[T](p) = zero
	return p
}

func malloc(tls *libc.TLS, size int) uintptr {
	p := lib.Xsqlite3_malloc64(tls, uint64(size))
	if p == 0 {
		panic(outOfMemory)
	}
	return p
}

func terminate(p uintptr, s string) uintptr {
	dst := unsafe.Slice(at[byte](p), len(s)+1)
	dst[copy(dst, s)] = 0
	return p
}

// handOver copies s into memory that SQLite will free. It returns 0 if there is none.
func handOver(tls *libc.TLS, s string) uintptr {
	p := lib.Xsqlite3_malloc64(tls, uint64(len(s))+1)
	if p == 0 {
		return 0
	}
	return terminate(p, s)
}

// temporary is memory that is lent to SQLite for one call.
type temporary struct {
	p    uintptr
	size int
}

// maxStacked is the largest temporary on the TLS's stack, which takes no lock but never shrinks.
const maxStacked = 4096

// push copies s, with a NUL after it, into a temporary.
func push(tls *libc.TLS, s string) temporary {
	size := len(s) + 1
	if size > maxStacked {
		return temporary{terminate(malloc(tls, size), s), size}
	}
	return temporary{terminate(tls.Alloc(size), s), size}
}

// pushPointer returns a temporary that holds a null pointer, for SQLite to fill in.
func pushPointer(tls *libc.TLS) temporary { return push(tls, "\x00\x00\x00\x00\x00\x00\x00") }

func (t temporary) pointer() uintptr { return *at[uintptr](t.p) }

// pop releases the latest temporaries, given in the order in which they were pushed.
func pop(tls *libc.TLS, temporaries ...temporary) {
	for i := len(temporaries) - 1; i >= 0; i-- {
		if t := temporaries[i]; t.size > maxStacked {
			lib.Xsqlite3_free(tls, t.p)
		} else {
			tls.Free(t.size)
		}
	}
}
