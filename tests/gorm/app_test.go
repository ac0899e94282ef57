package app

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/ncruces/go-sqlite3"
	"github.com/ncruces/go-sqlite3/driver"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"

	_ "github.com/freqlite/freqlite/ext/driver"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns a stocked shop, and the statements that SQLite has run for it.
func open(t *testing.T, options string) (Shop, *[]string) {
	t.Helper()
	dsn := "file:" + filepath.ToSlash(filepath.Join(t.TempDir(), "shop.db")) + options
	now := func() time.Time { return time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC) }
	db, err := gorm.Open(sqlite.New(sqlite.Config{DriverName: "freqlite", DSN: dsn}), &gorm.Config{NowFunc: now})
	check(t, err)
	pool, err := db.DB()
	check(t, err)
	t.Cleanup(func() { check(t, pool.Close()) })
	pool.SetMaxOpenConns(1)

	check(t, db.AutoMigrate(&Product{}))
	products := make([]Product, 1000)
	for i := range products {
		products[i] = Product{
			Name: fmt.Sprint("product ", i*37%100), Color: []string{"red", "green", "blue"}[i%3],
			Tags:   []string{fmt.Sprint("a", i%7), fmt.Sprint("b", i%5)},
			Labels: []Label{{ID: uint(1 + i%4)}, {ID: uint(5 + i%9)}},
		}
	}
	check(t, db.CreateInBatches(products, 100).Error)
	check(t, db.Exec("CREATE VIRTUAL TABLE products_ix USING bitmap(content=products, color, tags ITEMS)").Error)
	check(t, db.Exec("CREATE VIRTUAL TABLE labels_ix USING bitmap(content=product_labels, key=product_id, label_id)").Error)

	conn, err := pool.Conn(t.Context())
	check(t, err)
	defer conn.Close()
	ran := new([]string)
	check(t, conn.Raw(func(raw any) error {
		return raw.(driver.Conn).Raw().Trace(sqlite3.TRACE_STMT, func(_ sqlite3.TraceEvent, _, text any) error {
			*ran = append(*ran, fmt.Sprint(text))
			return nil
		})
	}))
	return Shop{db}, ran
}

func TestSameResultsAndRewritten(t *testing.T) {
	plain, _ := open(t, "?_rewrite=off")
	rewriting, ran := open(t, "")
	for _, step := range []struct {
		name, function string
		run            func(Shop) (any, error)
	}{
		{"Retire", "bitmap_rows(", func(s Shop) (any, error) { return s.Retire("a6") }},
		{"Tagged", "bitmap_rows(", func(s Shop) (any, error) { return s.Tagged("a1", "b2") }},
		{"Page", "bitmap_rows(", func(s Shop) (any, error) { return s.Page(2, "b2") }},
		{"Recolor", "bitmap_rows(", func(s Shop) (any, error) { return s.Recolor("b3", "black") }},
		{"CountTagged", "bitmap_rows(", func(s Shop) (any, error) { return s.CountTagged("red", "a2", "b1") }},
		{"Colors", "bitmap_facets(", func(s Shop) (any, error) { return s.Colors("a3") }},
		{"Labeled", "bitmap_rows(", func(s Shop) (any, error) { return s.Labeled(2, 7) }},
	} {
		want, err := step.run(plain)
		check(t, err)
		*ran = nil
		got, err := step.run(rewriting)
		check(t, err)
		if reflect.ValueOf(want).IsZero() || fmt.Sprint(want) == "[]" || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, want %v", step.name, got, want)
		}
		if all := strings.Join(*ran, "\n"); !strings.Contains(all, step.function) {
			t.Errorf("%s was not rewritten to %s:\n%.2000s", step.name, step.function, all)
		}
	}
}
