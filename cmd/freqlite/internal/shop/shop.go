// Package shop makes up the orders of a grocery, for the demo. Who buys decides
// what, where and how, so the columns are correlated as real ones are.
package shop

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/freqlite/freqlite/vtab/host"
)

// Table is the CREATE TABLE of the orders.
const Table = `CREATE TABLE orders(id INTEGER PRIMARY KEY, month INTEGER, region TEXT, channel TEXT,
	payment TEXT, status TEXT, total REAL, items TEXT, referrer TEXT)`

// Tagging makes the tags, and gives some to each order. A hash of the ids stands in for chance.
var Tagging = []string{
	"CREATE TABLE tags(id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
	"INSERT INTO tags(name) VALUES ('member'), ('coupon'), ('express'), ('gift'), ('fragile'), ('complaint')",
	`CREATE TABLE order_tags(order_id INTEGER NOT NULL REFERENCES orders, tag_id INTEGER NOT NULL REFERENCES tags,
		PRIMARY KEY (order_id, tag_id)) WITHOUT ROWID`,
	`INSERT INTO order_tags SELECT o.id, t.id FROM orders AS o CROSS JOIN tags AS t
		WHERE (o.id * 40503 % 65521 + 7919 * t.id) * (o.id % 65537 + 104729 * t.id) % 1000003 < 500000 / t.id`,
}

// Columns names the values of a row of Orders.
var Columns = []string{"month", "region", "channel", "payment", "status", "total", "items", "referrer"}

// A trip is a reason to shop. Its first items are bought most often.
type trip struct {
	name             string
	items            []string
	channel, payment string
	season           int // the month in which it is most common, or 0
}

var trips = []trip{
	{"breakfast", []string{"bread", "butter", "milk", "jam", "eggs", "coffee"}, "store", "card", 0},
	{"pasta-night", []string{"pasta", "tomatoes", "parmesan", "basil", "red wine"}, "app", "wallet", 0},
	{"baby-care", []string{"diapers", "baby wipes", "milk", "bananas", "coffee"}, "web", "card", 0},
	{"barbecue", []string{"sausages", "beer", "charcoal", "mustard", "bread"}, "store", "cash", 7},
	{"baking", []string{"flour", "sugar", "butter", "eggs", "cinnamon"}, "web", "invoice", 12},
	{"film-night", []string{"crisps", "cola", "beer", "ice cream"}, "app", "wallet", 0},
	{"salads", []string{"lettuce", "tomatoes", "olive oil", "feta", "cucumber"}, "store", "card", 5},
}

var (
	extras   = []string{"milk", "apples", "bananas", "yogurt", "bread", "water", "chocolate", "tea", "rice", "soap", "onions", "batteries"}
	regions  = []string{"north", "west", "south", "east", "coast", "highlands", "lakes", "islands"}
	channels = []string{"store", "web", "app", "phone"}
	payments = []string{"card", "wallet", "cash", "invoice", "voucher"}
	statuses = []string{"delivered", "delivered", "delivered", "delivered", "returned", "cancelled"}
	sources  = []string{"search", "newsletter", "social", "partner"}
)

// Orders yields n orders, the same on every call. It uses the slice again for each.
func Orders(n int) iter.Seq2[[]host.Value, error] {
	return func(yield func([]host.Value, error) bool) {
		random := rand.New(rand.NewPCG(1, 1))
		var row []host.Value
		for i := range n {
			if row = order(row[:0], random, 1+int(int64(i)*12/int64(n))); !yield(row, nil) {
				return
			}
		}
	}
}

func order(row []host.Value, random *rand.Rand, month int) []host.Value {
	// skewed favours the first choices.
	skewed := func(choices []string) string {
		return choices[min(random.IntN(len(choices)), random.IntN(len(choices)))]
	}
	usually := func(usual string, others []string) string {
		if random.IntN(10) < 6 {
			return usual
		}
		return skewed(others)
	}

	t := trips[random.IntN(len(trips))]
	if i := slices.IndexFunc(trips, func(t trip) bool { return t.season == month }); i >= 0 && random.IntN(3) == 0 {
		t = trips[i]
	}
	var items []string
	for i, item := range t.items {
		if random.Float64() < 0.9-0.13*float64(i) {
			items = append(items, item)
		}
	}
	for range 1 + random.IntN(3) {
		items = append(items, skewed(extras))
	}
	slices.Sort(items)
	items = slices.Compact(items)

	total := math.Round(float64(len(items))*450*math.Exp(random.NormFloat64()/2)) / 100
	referrer := fmt.Sprintf("https://shop.example.com/offers/%s/%s?utm_source=%s&utm_campaign=week-%d",
		t.name, strings.ReplaceAll(skewed(items), " ", "-"), skewed(sources), (month-1)*4+1+random.IntN(4))
	return append(row,
		host.IntValue(int64(month)), host.TextValue(skewed(regions)),
		host.TextValue(usually(t.channel, channels)), host.TextValue(usually(t.payment, payments)), host.TextValue(skewed(statuses)),
		host.RealValue(total), host.TextValue(`["`+strings.Join(items, `","`)+`"]`), host.TextValue(referrer))
}
