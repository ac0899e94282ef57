package view

import (
	"fmt"

	"github.com/freqlite/freqlite/vtab/host"
	"github.com/freqlite/freqlite/vtab/internal/index/source"
	"github.com/freqlite/freqlite/vtab/internal/index/stored"
)

func (v *View) Segment(i int) (*stored.Segment, error) {
	s, err := stored.OpenSegment(v.Root.Segments[i], v.Columns, v.Index, v.Cache())
	if v.Overlay != nil {
		s.Gone = v.Overlay.Gone[i]
	}
	return s, err
}

func (ix *Index) ReadBlob(id int64) (host.Value, error) {
	return ix.Stmts().Value("SELECT data FROM "+ix.Object(source.DataSuffix)+" WHERE id = ?1", host.IntValue(id))
}

func (ix *Index) DamagedBlob(id int64, cause error) error { return ix.damaged(ix.blobName(id), cause) }

func (ix *Index) blobName(id int64) string {
	return fmt.Sprintf("row %d of %s", id, ix.Name+source.DataSuffix)
}
