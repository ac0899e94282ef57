package plot

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"slices"
	"testing"
)

func TestPNGShowsTheOnes(t *testing.T) {
	f := Figure{Rows: 2, Panels: [2]Panel{
		{Bitmaps: []Bitmap{{"a", []uint32{0}}, {"a", []uint32{1, 2}}}},
		{Bitmaps: []Bitmap{{"a", []uint32{1}}, {"a", []uint32{0, 2}}}},
	}}
	var file bytes.Buffer
	if err := f.PNG(&file); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	for panel, p := range f.Panels {
		for i, b := range p.Bitmaps {
			for row := range f.Rows {
				want := paper
				if slices.Contains(b.Positions, uint32(row)) {
					want = hues[0]
				}
				x, y := margin+panel*(panelWidth+margin)+i*panelWidth/2, panelTop+row*panelHeight/2
				if got := color.RGBAModel.Convert(picture.At(x, y)); got != want {
					t.Errorf("panel %d, bitmap %d, row %d is %v, want %v", panel, i, row, got, want)
				}
			}
		}
	}
}

func TestSVGKeepsTextAsText(t *testing.T) {
	// There are more columns than pixels, and no ones.
	bitmaps := make([]Bitmap, 2*panelWidth)
	for i := range bitmaps {
		bitmaps[i].Column = string(rune('a' + i%2))
	}
	for _, bitmaps := range [][]Bitmap{nil, bitmaps} {
		f := Figure{Rows: 1, Caption: "</text><script>&\x00\xff", Panels: [2]Panel{{Bitmaps: bitmaps}, {Bitmaps: bitmaps}}}
		var file bytes.Buffer
		if err := f.SVG(&file); err != nil {
			t.Fatal(err)
		}
		var svg struct {
			Text []string `xml:"text"`
		}
		if err := xml.Unmarshal(file.Bytes(), &svg); err != nil || !slices.Equal(svg.Text, []string{"</text><script>&\ufffd\ufffd"}) {
			t.Errorf("texts %q, error %v", svg.Text, err)
		}
	}
}
