package mining

import "math"

// Rule says that rows with the antecedent tend to hold the consequent. Neither
// side is empty, and the items of each ascend.
type Rule struct {
	Antecedent, Consequent []Item
	// The rows that hold both sides, those that hold each side, and all rows.
	Count, AntecedentCount, ConsequentCount, Rows int
}

// Measure is a way to judge a rule. Each is the method of Rule with its name.
type Measure uint8

// The measures. Higher is better, except for FisherP.
const (
	Support Measure = iota
	Confidence
	Lift
	Leverage
	Conviction
	Coverage
	Jaccard
	Cosine
	Kulczynski
	Imbalance
	OddsRatio
	FisherP
)

var measures = [...]func(*Rule) float64{
	Support: (*Rule).Support, Confidence: (*Rule).Confidence, Lift: (*Rule).Lift, Leverage: (*Rule).Leverage,
	Conviction: (*Rule).Conviction, Coverage: (*Rule).Coverage, Jaccard: (*Rule).Jaccard, Cosine: (*Rule).Cosine,
	Kulczynski: (*Rule).Kulczynski, Imbalance: (*Rule).Imbalance, OddsRatio: (*Rule).OddsRatio, FisherP: (*Rule).FisherP,
}

// Of returns the measure of a rule.
func (m Measure) Of(r *Rule) float64 { return measures[m](r) }

// score is higher for a better rule, and lowest where the measure is undefined.
func (m Measure) score(r *Rule) float64 {
	switch value := m.Of(r); {
	case math.IsNaN(value):
		return math.Inf(-1)
	case m == FisherP:
		return -value
	default:
		return value
	}
}

// best bounds the score of a rule with r's count, and with sides that at least
// as many rows hold. Two measures grow with the antecedent; the rest fall with both sides.
func (m Measure) best(r Rule) float64 {
	if m == Coverage || m == Imbalance {
		r.AntecedentCount, r.ConsequentCount = r.Rows, r.Count
	}
	return m.score(&r)
}

// Support returns the share of the rows that hold both sides.
func (r *Rule) Support() float64 { return float64(r.Count) / float64(r.Rows) }

// Confidence returns the share of the antecedent's rows that hold the consequent.
func (r *Rule) Confidence() float64 { return float64(r.Count) / float64(r.AntecedentCount) }

// Lift returns the support divided by what it would be if the sides were independent.
func (r *Rule) Lift() float64 {
	return product(r.Count, r.Rows) / product(r.AntecedentCount, r.ConsequentCount)
}

// Leverage returns the support minus what it would be if the sides were independent.
func (r *Rule) Leverage() float64 {
	return float64(int64(r.Count)*int64(r.Rows)-int64(r.AntecedentCount)*int64(r.ConsequentCount)) / product(r.Rows, r.Rows)
}

// Conviction returns (1 - the consequent's support) / (1 - confidence). It is
// +Inf for a rule that never fails, and NaN if every row holds the consequent.
func (r *Rule) Conviction() float64 {
	return product(r.AntecedentCount, r.Rows-r.ConsequentCount) / product(r.AntecedentCount-r.Count, r.Rows)
}

// Coverage returns the share of the rows that hold the antecedent.
func (r *Rule) Coverage() float64 { return float64(r.AntecedentCount) / float64(r.Rows) }

// Jaccard returns the share of the rows with either side that hold both.
func (r *Rule) Jaccard() float64 { return float64(r.Count) / float64(r.either()) }

// Cosine returns the geometric mean of the confidences of the rule and of its reverse.
func (r *Rule) Cosine() float64 {
	return math.Sqrt(product(r.Count, r.Count) / product(r.AntecedentCount, r.ConsequentCount))
}

// Kulczynski returns the mean of the confidences of the rule and of its reverse.
func (r *Rule) Kulczynski() float64 {
	return (product(r.Count, r.AntecedentCount) + product(r.Count, r.ConsequentCount)) / (2 * product(r.AntecedentCount, r.ConsequentCount))
}

// Imbalance returns the difference between the counts of the sides, as a share
// of the rows with either.
func (r *Rule) Imbalance() float64 {
	return math.Abs(float64(r.AntecedentCount-r.ConsequentCount)) / float64(r.either())
}

// OddsRatio returns the odds of the consequent with the antecedent, over its odds
// without. It is +Inf if one side never comes without the other, and NaN if every row holds one.
func (r *Rule) OddsRatio() float64 {
	return product(r.Count, r.Rows-r.either()) / product(r.AntecedentCount-r.Count, r.ConsequentCount-r.Count)
}

// FisherP returns the chance that independent sides would meet in Count rows or
// more, which is the p-value of Fisher's one-sided exact test.
func (r *Rule) FisherP() float64 {
	// The order of the sides must not change the rounding, or a rule would not tie with its reverse.
	a, b := min(r.AntecedentCount, r.ConsequentCount), max(r.AntecedentCount, r.ConsequentCount)
	if product(r.Count, r.Rows) > product(a, b) {
		return hypergeometricTail(r.Count, a, b, r.Rows)
	}
	// The other tail is the short one: more of a's rows lack the other side.
	return 1 - hypergeometricTail(a-r.Count+1, a, r.Rows-b, r.Rows)
}

// hypergeometricTail returns the chance that random sets of a and of b among n rows
// share k or more, where k is above the mean.
func hypergeometricTail(k, a, b, n int) float64 {
	if k > min(a, b) {
		return 0
	}
	first := logChoose(b, k) + logChoose(n-b, a-k) - logChoose(n, a)
	sum := 0.0
	for term := 1.0; sum+term > sum; k++ {
		sum += term
		term *= product(a-k, b-k) / product(k+1, n-b-(a-k)+1)
	}
	return math.Exp(first + math.Log(sum))
}

func logChoose(n, k int) float64 {
	all, _ := math.Lgamma(float64(n) + 1)
	chosen, _ := math.Lgamma(float64(k) + 1)
	left, _ := math.Lgamma(float64(n-k) + 1)
	return all - (chosen + left)
}

func (r *Rule) either() int { return r.AntecedentCount - r.Count + r.ConsequentCount }

func product(a, b int) float64 { return float64(int64(a) * int64(b)) }
