// Package plot draws two orders of one bit matrix side by side, as PNG or SVG.
package plot

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"
)

// Figure is two panels that hold the same bitmaps, with their rows in different orders.
type Figure struct {
	Rows    int // to draw, from the top; at least 1
	Panels  [2]Panel
	Caption string
}

// Panel is one order of the matrix.
type Panel struct {
	Title, Note string
	Bitmaps     []Bitmap // those of one column together
}

// Bitmap is one vertical line of the matrix.
type Bitmap struct {
	Column    string // the indexed column that it belongs to
	Positions []uint32
}

// The layout, in pixels.
const (
	margin      = 24
	panelWidth  = 564
	panelHeight = 600
	panelTop    = 92
	width       = 2*panelWidth + 3*margin
	height      = panelTop + panelHeight + 44
)

// manyBitmaps is the number beyond which a column's bitmaps are drawn by
// frequency, since the order of their values would look like noise.
const manyBitmaps = 32

var (
	paper = color.RGBA{0xff, 0xff, 0xff, 0xff}
	ink   = color.RGBA{0x1f, 0x23, 0x28, 0xff}
	faint = color.RGBA{0x59, 0x63, 0x6e, 0xff}
	rule  = color.RGBA{0xd1, 0xd9, 0xe0, 0xff}
	// hues tell neighbouring columns apart.
	hues = []color.RGBA{{0x0a, 0x3d, 0x91, 0xff}, {0xa3, 0x3a, 0x00, 0xff}, {0x05, 0x5c, 0x4b, 0xff}}
)

// label is a line of text whose baseline starts at a point.
type label struct {
	text  string
	at    image.Point
	size  int
	room  int // the width that it must fit
	color color.RGBA
}

// scene is a figure laid out, for either format to write.
type scene struct {
	pictures []*image.RGBA // each with its place as its bounds
	labels   []label
}

// band is the bitmaps of one column, and the pixels across that they take.
type band struct {
	name     string
	bitmaps  []int
	from, to int
	hue      color.RGBA
}

func (f Figure) layOut() scene {
	var s scene
	bands := bandsOf(f.Panels[0].Bitmaps)
	var shares [2][]float64
	for i, p := range f.Panels {
		shares[i] = p.shares(bands, f.Rows)
	}
	darkest := nearlyHighest(slices.Concat(shares[:]...))
	for i, p := range f.Panels {
		left := margin + i*(panelWidth+margin)
		s.pictures = append(s.pictures, shade(image.Pt(left, panelTop), bands, shares[i], darkest))
		s.labels = append(s.labels,
			label{p.Title, image.Pt(left, 36), 19, panelWidth, ink},
			label{p.Note, image.Pt(left, 58), 15, panelWidth, faint})
		for _, b := range bands {
			s.labels = append(s.labels, label{b.name, image.Pt(left+b.from, panelTop-7), 12, b.to - b.from - 2, b.hue})
		}
	}
	s.labels = append(s.labels, label{f.Caption, image.Pt(margin, height-17), 14, width - 2*margin, faint})
	return s
}

// bandsOf shares out the width. A band grows with the square root of its
// bitmaps, so that a column of three values shows beside one of a thousand.
func bandsOf(bitmaps []Bitmap) []band {
	var bands []band
	for i, b := range bitmaps {
		if i == 0 || b.Column != bitmaps[i-1].Column {
			bands = append(bands, band{name: b.Column, hue: hues[len(bands)%len(hues)]})
		}
		last := &bands[len(bands)-1]
		last.bitmaps = append(last.bitmaps, i)
	}
	var total, sum float64
	for _, b := range bands {
		total += math.Sqrt(float64(len(b.bitmaps)))
	}
	for i := range bands {
		b := &bands[i]
		b.from = int(math.Round(sum / total * panelWidth))
		sum += math.Sqrt(float64(len(b.bitmaps)))
		b.to = int(math.Round(sum / total * panelWidth))
		if len(b.bitmaps) > manyBitmaps {
			slices.SortStableFunc(b.bitmaps, func(x, y int) int { return cmp.Compare(len(bitmaps[y].Positions), len(bitmaps[x].Positions)) })
		}
	}
	return bands
}

// cells returns the range of n cells that pixel i of so many stands for. It is never empty.
func cells(i, pixels, n int) (from, to int) {
	from = i * n / pixels
	return from, max((i+1)*n/pixels, from+1)
}

// shares returns, for each pixel, the share of its cells that are ones.
func (p Panel) shares(bands []band, rows int) []float64 {
	shares := make([]float64, panelWidth*panelHeight)
	above := make([]int, rows+1) // the ones above each row, in one line of pixels
	for _, b := range bands {
		for x := b.from; x < b.to; x++ {
			clear(above)
			first, last := cells(x-b.from, b.to-b.from, len(b.bitmaps))
			for _, i := range b.bitmaps[first:last] {
				for _, position := range p.Bitmaps[i].Positions {
					if int(position) < rows {
						above[position+1]++
					}
				}
			}
			for r := range rows {
				above[r+1] += above[r]
			}
			for y := range panelHeight {
				top, bottom := cells(y, panelHeight, rows)
				shares[y*panelWidth+x] = float64(above[bottom]-above[top]) / float64((bottom-top)*(last-first))
			}
		}
	}
	return shares
}

// nearlyHighest returns the share that gets the darkest shade, so that a sparse matrix still shows.
func nearlyHighest(shares []float64) float64 {
	shares = slices.DeleteFunc(shares, func(share float64) bool { return share == 0 })
	if len(shares) == 0 {
		return 1
	}
	slices.Sort(shares)
	return shares[len(shares)*98/100]
}

// shade paints a panel at a point, with a rule around it.
func shade(at image.Point, bands []band, shares []float64, darkest float64) *image.RGBA {
	inside := image.Rect(0, 0, panelWidth, panelHeight).Add(at)
	picture := image.NewRGBA(inside.Inset(-1))
	fill(picture, picture.Rect, rule)
	fill(picture, inside, paper)
	for _, b := range bands {
		for x := b.from; x < b.to; x++ {
			for y := range panelHeight {
				// A few dozen shades are enough for the eye, and keep the file small.
				const shades = 24
				depth := math.Ceil(shades*math.Pow(min(shares[y*panelWidth+x]/darkest, 1), 0.6)) / shades
				mix := func(hue uint8) uint8 { return uint8(0xff - depth*float64(0xff-hue)) }
				picture.SetRGBA(at.X+x, at.Y+y, color.RGBA{mix(b.hue.R), mix(b.hue.G), mix(b.hue.B), 0xff})
			}
		}
	}
	return picture
}
