package app

import (
	"database/sql"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type post struct {
	ID    uint
	Topic int
	URL   string `gorm:"uniqueIndex"`
	Body  string `gorm:"default:nothing"`
}

type comment struct {
	ID     uint
	PostID uint
	Post   post
}

// The two later versions of post: one adds a column, and the other makes GORM copy the table.
type (
	postWithHits struct {
		Post post `gorm:"embedded"`
		Hits int
	}
	strictPost struct {
		ID    uint
		Topic int    `gorm:"not null"`
		URL   string `gorm:"uniqueIndex"`
		Body  string `gorm:"default:none"`
	}
)

func (postWithHits) TableName() string { return "posts" }
func (strictPost) TableName() string   { return "posts" }

// live runs an app's life after some SQL of freqlite's, and returns all that it saw.
func live(t *testing.T, options, setup string) (seen []any) {
	name := "file:" + filepath.ToSlash(filepath.Join(t.TempDir(), "blog.db"))
	db, err := gorm.Open(sqlite.New(sqlite.Config{DriverName: "freqlite", DSN: name + options}), &gorm.Config{Logger: logger.Discard})
	check(t, err)
	pool, err := db.DB()
	check(t, err)
	defer pool.Close()
	stored, err := sql.Open("freqlite", name)
	check(t, err)
	defer stored.Close()
	ask := func(query string) (answer string) {
		check(t, stored.QueryRow(query).Scan(&answer))
		return answer
	}

	check(t, db.AutoMigrate(&post{}, &comment{}))
	posts := make([]post, 400)
	for i := range posts {
		posts[i] = post{Topic: i % 5, URL: fmt.Sprint("/posts/", i), Body: fmt.Sprint("The history of number ", i)}
	}
	check(t, db.Create(posts).Error)
	_, err = stored.Exec(setup)
	check(t, err)
	const kept = `SELECT count(name) || (SELECT group_concat(name) FROM (SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY 1)) FROM bitmap_columns`
	before := ask(kept)

	fresh := []post{{Topic: 3, URL: "/new"}, {Topic: 3, URL: "/posts/8", Body: "number 7, revised"}}
	upsert := db.Clauses(clause.OnConflict{Columns: []clause.Column{{Name: "url"}}, DoUpdates: clause.AssignmentColumns([]string{"body"})}).Create(fresh)
	check(t, upsert.Error)
	var gone []post
	check(t, db.Clauses(clause.Returning{}).Where("topic = ?", 4).Delete(&gone).Error)
	seen = append(seen, fresh, upsert.RowsAffected, gone)
	for _, model := range []any{&post{}, &postWithHits{}, &strictPost{}} {
		check(t, db.AutoMigrate(model))
		version := ask("PRAGMA schema_version")
		check(t, db.AutoMigrate(model))
		var found []post
		var count int64
		check(t, db.Where("body LIKE ?", "%number 7%").Order("id").Find(&found).Error)
		check(t, db.Model(&post{}).Where("topic = ?", 3).Count(&count).Error)
		tables, err := db.Migrator().GetTables()
		check(t, err)
		slices.Sort(tables)
		seen = append(seen, found, count, tables, version == ask("PRAGMA schema_version"), db.Create(&post{URL: "/posts/1"}).Error != nil)
	}
	check(t, db.Create(&comment{PostID: 1}).Error)
	if after := ask(kept); after != before || db.Create(&comment{PostID: 1e6}).Error == nil || ask("PRAGMA integrity_check") != "ok" {
		t.Errorf("after %s, the database had %s and has %s, or a key or its integrity is lost", setup, before, after)
	}
	return seen
}

func TestMigrations(t *testing.T) {
	const index, pack = "CREATE VIRTUAL TABLE ix USING bitmap(content=posts, topic);", "SELECT fptext_pack('posts');"
	want := live(t, "?_rewrite=off", "SELECT 1")
	for _, setup := range []string{"SELECT 1", index, pack, pack + index} {
		if got := live(t, "?_schema=logical", setup); !reflect.DeepEqual(got, want) {
			t.Errorf("after %s:\n got %v\nwant %v", setup, got, want)
		}
	}
}
