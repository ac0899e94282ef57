// Package hosts has only tests, of what differs between hosts: the programs that
// load the library, files that pass from one host to another, the examples in
// docs/hosts.md, and installing. A test skips, with the reason, where the
// machine lacks what it needs; .ci/install installs it all.
package hosts
