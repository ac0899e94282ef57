//go:build !amd64 || noasm

package wah

// Without assembly the fast paths do nothing, and the Go loops do it all.

func slowWords[W Word]() int { return maxFill }

func scatter[W Word](dst, words []W, at int) (done, next int) { return scatterGo(dst, words, at) }

func mirrorFast[W Word](_, _ []byte) int { return 0 }

func surveyFast[W Word]([]uint32, []W) (t totals, done int) { return totals{}, 0 }

func orIntoFast[W Word](_ []uint64, _ []W, pos int) (done, end int) { return 0, pos }

func countInFast[W Word](_ []uint64, _ []W, pos int) (done, end, n int) { return 0, pos, 0 }

func positionsFast[W Word](_ []uint32, _ []W, pos uint32) (done int, end uint32, written int) {
	return 0, pos, 0
}
