// Package rewriter holds the rewriter's tests. Each runs statements as typed
// and as rewritten, on every host, and compares all that an application can see.
package rewriter
