// Package app is a small shop written with GORM, which knows nothing of
// freqlite. Its test runs it with the rewriter and without. It is a module of
// its own so that freqlite's users never download GORM.
package app

import "gorm.io/gorm"

// Product has GORM's usual id, times and soft deletion.
type Product struct {
	gorm.Model
	Name   string
	Color  string
	Tags   []string `gorm:"serializer:json"`
	Labels []Label  `gorm:"many2many:product_labels"`
}

// Label is joined to products by a junction table.
type Label struct {
	ID   uint
	Name string
}

// ColorCount is a line of a facet.
type ColorCount struct {
	Color string
	Count int
}

// Shop is the application.
type Shop struct{ DB *gorm.DB }

func (s Shop) tagged(tags ...string) *gorm.DB {
	db := s.DB.Model(&Product{})
	for _, tag := range tags {
		db = db.Where("EXISTS (SELECT 1 FROM json_each(tags) WHERE value = ?)", tag)
	}
	return db
}

// Tagged returns the products that have all of some tags.
func (s Shop) Tagged(tags ...string) (products []Product, err error) {
	err = s.tagged(tags...).Preload("Labels").Find(&products).Error
	return products, err
}

// Page returns one page of Tagged, by name.
func (s Shop) Page(page int, tags ...string) (products []Product, err error) {
	err = s.tagged(tags...).Order("name").Limit(5).Offset(5 * page).Find(&products).Error
	return products, err
}

// CountTagged counts the products of a color that have one tag and lack another.
func (s Shop) CountTagged(color, with, without string) (n int64, err error) {
	err = s.tagged(with).Where(&Product{Color: color}).
		Not("? IN (SELECT value FROM json_each(tags))", without).Count(&n).Error
	return n, err
}

// Colors counts by color all the products, deleted or not, that have a tag.
func (s Shop) Colors(tag string) (counts []ColorCount, err error) {
	err = s.tagged(tag).Unscoped().Select("color, count(*) AS count").Group("color").Order("count DESC").Scan(&counts).Error
	return counts, err
}

// Labeled returns the products that have all of some labels.
func (s Shop) Labeled(labels ...uint) (products []Product, err error) {
	having := s.DB.Table("product_labels").Select("product_id").Where("label_id IN ?", labels).
		Group("product_id").Having("COUNT(DISTINCT label_id) = ?", len(labels))
	err = s.DB.Where("id IN (?)", having).Find(&products).Error
	return products, err
}

// Recolor changes the color of the products with a tag.
func (s Shop) Recolor(tag, color string) (int64, error) {
	result := s.tagged(tag).Update("color", color)
	return result.RowsAffected, result.Error
}

// Retire deletes, softly, the products with a tag.
func (s Shop) Retire(tag string) (int64, error) {
	result := s.tagged(tag).Delete(&Product{})
	return result.RowsAffected, result.Error
}
