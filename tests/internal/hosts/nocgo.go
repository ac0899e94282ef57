//go:build !cgo

package hosts

import "errors"

func mattnHost() Host {
	return Host{Name: "mattn", missing: func() error { return errors.New("needs cgo") }}
}
